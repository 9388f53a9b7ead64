"""Middleware that keeps pages private, and logins alive while they are in use."""

import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)

RENEWED_EVERY_SECONDS = 30

View = Callable[[HttpRequest], HttpResponse]


def private_responses(get_response: View) -> View:
    """Stop pages from loading anything from other hosts, and browsers from caching them."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return middleware


def renew_while_active(get_response: View) -> View:
    """Make a login last SESSION_COOKIE_AGE from its last use. Pages that refresh do not count."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if "HX-Request" not in request.headers and request.user.is_authenticated:
            now = int(time.time())
            if now - request.session.get("used_at", 0) > RENEWED_EVERY_SECONDS:
                request.session["used_at"] = now
        return get_response(request)

    return middleware
