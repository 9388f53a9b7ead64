"""Secrets that are shown once and stored only as a hash."""

import hashlib
import secrets


def new_token(kind: str) -> tuple[str, str]:
    """A token and its hash. The prefix tells a person which kind they have pasted."""
    token = f"{kind}_{secrets.token_urlsafe(32)}"
    return token, token_hash(token)


def token_hash(token: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
