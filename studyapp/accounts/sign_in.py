"""Keeps the records behind signing in: failed attempts and expired logins."""

from django.contrib.sessions.backends.db import SessionStore
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from studyapp.models import User


def attempted_name(request: HttpRequest | None, credentials: dict[str, str] | None) -> str:
    """Return the key that failed sign-ins are counted under.

    It is a hash of the user name, since that may be a password typed into the wrong field.
    """
    name = (credentials or (request.POST if request else {})).get("username") or ""
    return salted_hmac("sign-in", User.normalize_username(name).strip().casefold()).hexdigest()


def delete_expired_logins() -> None:
    SessionStore.clear_expired()
