"""Secrets that are shown once and stored only as a hash."""

import hashlib
import logging
import re
import secrets

SECRETS = re.compile(
    r"(?:user|device|invite|me)_[\w-]{43}|(?<=/reset/)[\w-]+/[\w-]+|(?<=/receipts/)\w{24}"
    r"|(?<=://)[^/\s@]*:[^/\s]+(?=@)"
)


def new_token(kind: str) -> tuple[str, str]:
    """A token and its hash. The prefix tells a person which kind they have pasted."""
    token = f"{kind}_{secrets.token_urlsafe(32)}"
    return token, token_hash(token)


def token_hash(token: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class SecretHidingFormatter(logging.Formatter):
    """An error is logged with its address, and some addresses are keys."""

    def __init__(self) -> None:
        super().__init__("{asctime} {levelname} {name}: {message}", style="{")

    def format(self, record: logging.LogRecord) -> str:
        return SECRETS.sub("(hidden)", super().format(record))
