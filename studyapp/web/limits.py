"""Limits the size and rate of requests, before their bodies are read."""

import ipaddress
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse

from studyapp.tokens import token_hash
from studyapp.web.refusals import plain_refusal

# These go to disk. Anything else that is sent is read into memory.
TAKE_RECORDINGS = ("api_recordings", "api_study_recordings")
LARGEST_OTHER = 200 * 2**20


def client_address(request: HttpRequest) -> str | None:
    """Return the caller's IP address, as our own proxy saw it if there is one."""
    address = request.META.get("REMOTE_ADDR", "")
    if settings.TUSSIS_BEHIND_PROXY:
        # The proxy adds the last one. Any before it are the client's own word.
        address = request.headers.get("X-Forwarded-For", address).rpartition(",")[2].strip()
    with suppress(ValueError):
        return str(ipaddress.ip_address(address.partition("%")[0]))
    return None


def size_text(size: int) -> str:
    """Format a number of bytes as MB or GB."""
    return f"{size / 2**30:.3g} GB" if size >= 2**30 else f"{size / 2**20:.4g} MB"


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
        return self.get_response(request)

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        route = request.resolver_match and request.resolver_match.url_name
        most = settings.TUSSIS_LARGEST_UPLOAD if route in TAKE_RECORDINGS else LARGEST_OTHER
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if length.isdecimal() and int(length[:20]) > most:
            return plain_refusal(
                request, 413, f"The most that can be sent here is {size_text(most)}."
            )
        # PostgreSQL cannot store one, or even search for one. The API checks its own bodies.
        forms = [request.GET] if request.path.startswith("/api/") else [request.GET, request.POST]
        if "\0" in request.path or any("\0" in v for f in forms for _, vs in f.lists() for v in vs):
            return plain_refusal(request, 400, "What was sent holds a null character.")
        return None
