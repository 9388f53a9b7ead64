"""Makes secrets that are shown once and stored only as a hash, and hides them in logs."""

import hashlib
import logging
import re
import secrets

SECRETS = re.compile(
    r"(?:user|device|invite|me)_[\w-]{43}|(?<=/reset/)[\w-]+/[\w-]+|(?<=/receipts/)\w{24}"
    r"|(?<=://)[^/\s@]*:[^/\s]+(?=@)"
)


def new_token(kind: str) -> tuple[str, str]:
    """Return a new token and its hash. The prefix tells a person which kind they have pasted."""
    token = f"{kind}_{secrets.token_urlsafe(32)}"
    return token, token_hash(token)


def token_hash(token: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class SecretHidingFormatter(logging.Formatter):
    """A log formatter that hides tokens and passwords, since some addresses hold them."""

    def __init__(self) -> None:
        super().__init__("{asctime} {levelname} {name}: {message}", style="{")

    def format(self, record: logging.LogRecord) -> str:
        return SECRETS.sub("(hidden)", super().format(record))
