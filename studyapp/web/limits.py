"""Limits the size and rate of requests, before their bodies are read."""

import ipaddress
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse

from studyapp.errors import Refusal
from studyapp.participants.private_link import owner_of
from studyapp.tokens import token_hash
from studyapp.web.refusals import plain_refusal, status_of
from studyapp.web.request_body import WithheldBody
from studyapp.web.sizes import LARGEST_FILE, LARGEST_FORM, LARGEST_PART, size_text

# docs/deploy/nginx.conf has the same routes, and a test compares the two.
TAKE_RECORDINGS = ("api_recordings", "api_study_recordings")
TAKE_PARTS = ("api_upload_parts", "own_upload_parts")
TAKE_FILES = (
    "api_import_labels",
    "api_upload_plan",
    "change_references",
    "enroll_from_table",
    "import_labels",
    "own_record",
    "set_encoder",
    "trial",
)
WITHHELD = "withheld_body"


def largest_body(route: str | None) -> int:
    """Return the most bytes that can be sent to the route of this name."""
    if route in TAKE_RECORDINGS:
        return settings.TUSSIS_LARGEST_UPLOAD
    if route in TAKE_PARTS:
        return LARGEST_PART
    return LARGEST_FILE if route in TAKE_FILES else LARGEST_FORM


def client_address(request: HttpRequest) -> str | None:
    """Return the caller's IP address, as our own proxy saw it if there is one."""
    address = request.META.get("REMOTE_ADDR", "")
    if settings.TUSSIS_BEHIND_PROXY:
        # The proxy adds the last one. Any before it are the client's own word.
        address = request.headers.get("X-Forwarded-For", address).rpartition(",")[2].strip()
    with suppress(ValueError):
        return str(ipaddress.ip_address(address.partition("%")[0]))
    return None


class RequestLimits:
    """Middleware that refuses requests that are too frequent, too large, or hold a null."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        minute, second = divmod(int(time.time()), 60)
        login = request.COOKIES.get(settings.SESSION_COOKIE_NAME)
        caller = request.headers.get("Authorization") or login or client_address(request)
        key = f"requests/{token_hash(str(caller))}/{minute}"
        cache.add(key, 0, 120)
        if cache.incr(key) > (most := settings.TUSSIS_REQUESTS_A_MINUTE):
            why = f"That is more than {most:,} requests in a minute. Wait {60 - second} s."
            response = plain_refusal(request, 429, why)
            response["Retry-After"] = 60 - second
            return response
        vars(request)[WITHHELD] = WithheldBody(request)
        return self.get_response(request)

    def process_view(
        self, request: HttpRequest, view: Any, args: Any, kwargs: dict[str, Any]
    ) -> HttpResponse | None:
        most = largest_body(request.resolver_match.url_name if request.resolver_match else None)
        too_large = f"The most that can be sent here is {size_text(most)}."
        body: WithheldBody = vars(request).pop(WITHHELD)
        if body.length > most:
            return plain_refusal(request, 413, too_large)
        if not body.has_known_end:
            return plain_refusal(request, 411, "This server needs a Content-Length.")
        # The API asks who is calling before it reads a body, and checks that body itself.
        is_api = request.path.startswith("/api/")
        # A page's body is read below and by the CSRF check, both before its view asks.
        if body.exists and most > LARGEST_FORM and not is_api:
            if "token" in kwargs:
                owner_of(kwargs["token"])
            elif not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path())
        body.release(most, too_large)
        try:
            forms = [request.GET] if is_api else [request.GET, request.POST]
        except Refusal as refusal:
            return plain_refusal(request, status_of(refusal), str(refusal))
        # PostgreSQL cannot store one, or even search for one.
        if "\0" in request.path or any("\0" in v for f in forms for _, vs in f.lists() for v in vs):
            return plain_refusal(request, 400, "What was sent holds a null character.")
        return None
