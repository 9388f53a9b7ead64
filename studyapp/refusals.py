"""How a refusal reaches the person, in a form and in the API."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest
from rest_framework.response import Response
from rest_framework.views import exception_handler

from studyapp.errors import Conflict, Refusal


def api_response(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        return Response({"detail": str(error)}, status=409 if isinstance(error, Conflict) else 400)
    return exception_handler(error, context)


@contextmanager
def shown_on(form: BaseForm) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        for line in str(refusal).splitlines():
            form.add_error(None, line)


@contextmanager
def shown_as_message(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        messages.error(request, str(refusal))
