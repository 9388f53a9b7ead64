"""Shows a Refusal to the person who caused it: on a form, as a message, or in the API."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from rest_framework.response import Response
from rest_framework.views import exception_handler

from studyapp.errors import Conflict, Damaged, Refusal, TooLarge, Unwanted

STATUSES = {Conflict: 409, Unwanted: 410, TooLarge: 413, Damaged: 422}


def status_of(refusal: Refusal) -> int:
    """Return the HTTP status for a kind of refusal."""
    return next((status for kind, status in STATUSES.items() if isinstance(refusal, kind)), 400)


def api_response(error: Exception, context: dict[str, Any]) -> Response | None:
    """Turn a Refusal into a reply. It is REST framework's exception handler."""
    if isinstance(error, Refusal):
        return Response({"detail": str(error), "code": error.code}, status=status_of(error))
    return exception_handler(error, context)


@contextmanager
def shown_on(form: BaseForm) -> Iterator[None]:
    """Catch a Refusal in the block, and add it to the form's errors."""
    try:
        yield
    except Refusal as refusal:
        for line in str(refusal).splitlines():
            form.add_error(None, line)


@contextmanager
def shown_as_message(request: HttpRequest) -> Iterator[None]:
    """Catch a Refusal in the block, and show it at the top of the next page."""
    try:
        yield
    except Refusal as refusal:
        messages.error(request, str(refusal))


def plain_refusal(request: HttpRequest, status: int, why: str) -> HttpResponse:
    """Return an error as a page or as JSON, made without the database."""
    if request.path.startswith("/api/") or "text/html" not in request.headers.get("Accept", ""):
        return JsonResponse({"detail": why}, status=status)
    page = render_to_string("studyapp/refused.html", {"why": why, "messages": []})
    return HttpResponse(page, status=status)
