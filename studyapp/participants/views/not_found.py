"""The page for an address that does not exist, which differs under a private link."""

from contextlib import suppress

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views import defaults

from studyapp.participants.private_link import owner_of


def page_not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Tell a participant what to do, in their own frame. Everyone else gets the usual page.

    A link that was replaced, erased or never made gets the very same page.
    """
    section, _, rest = request.path_info.removeprefix("/").partition("/")
    if section != "me":
        return defaults.page_not_found(request, exception)
    token, working_token = rest.partition("/")[0], ""
    with suppress(Http404):
        owner_of(token)
        working_token = token
    return render(request, "studyapp/own_not_found.html", {"token": working_token}, status=404)
