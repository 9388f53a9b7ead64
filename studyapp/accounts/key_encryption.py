"""Encrypts an authenticator app's key, so that the database alone gives nobody its codes.

It is AES-GCM under the identity key, which backups carry and which, unlike the secret key, never
changes. Fernet, which encrypts names, would not fit django-otp's column of 80 characters.
"""

import base64
import hmac
import secrets

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.conf import settings

from studyapp.errors import Refusal

PREFIX = "aes:"
NONCE_BYTES = 12


class UnreadableKey(Refusal):
    """A refusal because an authenticator's key was encrypted with another identity key."""


def seal_key(stored: str) -> str:
    """Encrypt a key in hex, as django-otp makes them. One that is encrypted stays as it is."""
    if stored.startswith(PREFIX):
        return stored
    nonce = secrets.token_bytes(NONCE_BYTES)
    sealed = nonce + _cipher().encrypt(nonce, bytes.fromhex(stored), None)
    return PREFIX + base64.b64encode(sealed).decode()


def unseal_key(stored: str) -> bytes:
    """Return the bytes of a stored key, whether or not it is encrypted yet."""
    if not stored.startswith(PREFIX):
        return bytes.fromhex(stored)
    try:
        sealed = base64.b64decode(stored.removeprefix(PREFIX))
        return _cipher().decrypt(sealed[:NONCE_BYTES], sealed[NONCE_BYTES:], None)
    except (InvalidTag, ValueError):
        raise UnreadableKey(
            "Your code cannot be checked, since the server's identity key has changed. Its "
            "administrator can put the original key back, or make you a password link that "
            "also turns two-step sign-in off."
        ) from None


def _cipher() -> AESGCM:
    identity_key = settings.TUSSIS_IDENTITY_KEY.strip().encode()
    return AESGCM(hmac.digest(identity_key, b"authenticator keys", "sha256"))
