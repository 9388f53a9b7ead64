"""Builds whole addresses, for links that are passed on to other people."""

import logging
import re
from contextlib import suppress

from django.conf import settings
from django.http import HttpRequest

logger = logging.getLogger(__name__)

ADDRESS_FILE = "address"


def absolute(path: str, request: HttpRequest | None = None) -> str:
    """Return a path under the public address if one is set, else the one in use or last served."""
    if settings.TUSSIS_URL:
        return settings.TUSSIS_URL + path
    if request is not None:
        return request.build_absolute_uri(path)
    return _last_served() + path


def remember_address(address: str) -> None:
    """Keep the address being served, so that commands can print links to it."""
    try:
        (settings.TUSSIS_HOME / ADDRESS_FILE).write_text(address)
    except OSError as error:
        logger.warning("Links will point to %s: %s", _last_served(), error)


def _last_served() -> str:
    """Return the address last served, or the default if its file is missing or damaged."""
    with suppress(OSError, UnicodeError):
        address = (settings.TUSSIS_HOME / ADDRESS_FILE).read_text()
        if re.fullmatch(r"http://[\w.:%\[\]-]+:\d+", address):
            return address
    return "http://127.0.0.1:8000"
