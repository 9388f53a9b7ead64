"""Creates the data folder and the secret keys in it.

The settings import this module, so it cannot use Django.
"""

import base64
import os
import secrets
from pathlib import Path

from filelock import FileLock

from studyapp.config.durability import sync_file, sync_folder

SUBFOLDERS = ("files", "keys", "queue", "tmp")


class HomeError(Exception):
    """The data folder or the environment is unusable. The message says how to mend it."""


def data_folder() -> Path:
    """Return the folder that TUSSIS_HOME names, or ~/tussis-data."""
    return Path(os.environ.get("TUSSIS_HOME") or "~/tussis-data").expanduser().resolve()


def prepare_folder(home: Path) -> None:
    """Create the data folder and its subfolders, readable only by this account."""
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        for name in SUBFOLDERS:
            (home / name).mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise HomeError(
            f"Cannot use {home} as the data folder: {error.strerror}. "
            "Set TUSSIS_HOME to a folder that you can write to."
        ) from error


def stored_key(home: Path, name: str, size: int) -> str:
    """Return a secret key from the data folder, and create it on first use.

    It is `size` random bytes, in URL-safe base64.
    """
    path = home / "keys" / name
    if not path.exists():
        # Two first commands at once must end up with one key.
        with FileLock(home / "tmp" / "keys.lock"):
            if not path.exists():
                write_key(path, base64.urlsafe_b64encode(secrets.token_bytes(size)))
    return path.read_text().strip()


def write_key(path: Path, key: bytes) -> None:
    """Write a key file, so that it appears whole or not at all."""
    draft = path.with_suffix(".draft")
    draft.touch(mode=0o600)
    with draft.open("wb") as file:
        file.write(key)
        sync_file(file)
    draft.replace(path)
    sync_folder(path.parent)
