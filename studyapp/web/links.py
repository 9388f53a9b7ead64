"""Builds whole addresses, for links that are passed on to other people."""

from django.conf import settings
from django.http import HttpRequest

ADDRESS_FILE = "address"


def absolute(path: str, request: HttpRequest | None = None) -> str:
    """Return a path under the public address if one is set, else the one in use or last served."""
    if settings.TUSSIS_URL:
        return settings.TUSSIS_URL + path
    if request is not None:
        return request.build_absolute_uri(path)
    last_served = settings.TUSSIS_HOME / ADDRESS_FILE
    return (last_served.read_text() if last_served.exists() else "http://127.0.0.1:8000") + path


def remember_address(address: str) -> None:
    """Keep the address being served, so that commands can print links to it."""
    (settings.TUSSIS_HOME / ADDRESS_FILE).write_text(address)
