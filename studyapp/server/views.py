"""The health check, and the reply to a server error."""

import sys

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse

from studyapp.models import Study
from studyapp.server.outages import is_out_of_room, is_temporary
from studyapp.web.refusals import plain_refusal


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    """Answer "ok" if the database can be read."""
    Study.objects.exists()
    return HttpResponse("ok\n", content_type="text/plain")


def server_error(request: HttpRequest) -> HttpResponse:
    """Reply to an unhandled error: 507 for a full disk, 503 for an outage, or else 500."""
    error = sys.exception()
    if is_out_of_room(error):
        status, why = 507, "The server's disk is full. Ask its administrator to make room."
    elif is_temporary(error):
        status, why = 503, "The server cannot reach its database or files. Try again in a moment."
    else:
        status, why = 500, "Something went wrong on the server. The cause is in its log."
    return plain_refusal(request, status, why)
