"""Creates the data folder and the secret keys in it.

The settings import this module, so it cannot use Django.
"""

import base64
import os
import secrets
from pathlib import Path

from filelock import FileLock

from studyapp.config.durability import sync_file, sync_folder
from studyapp.config.ownership import handing_over, ownership_fault

SUBFOLDERS = ("files", "keys", "queue", "tmp")
DATABASE = "tussis.sqlite3"


class HomeError(Exception):
    """The data folder or the environment is unusable. The message says how to mend it."""


def data_folder() -> Path:
    """Return the folder that TUSSIS_HOME names, or ~/tussis-data."""
    given = Path(os.environ.get("TUSSIS_HOME") or "~/tussis-data").expanduser()
    for path in (given, *given.parents):
        if _leads_nowhere(path):
            raise HomeError(f"{path} is a link that leads nowhere. Is its disk connected?")
    return given.resolve()


def prepare_folder(home: Path) -> None:
    """Create the data folder and its subfolders, readable only by this account.

    Refuses a folder that is another account's, or in which another has left what this one needs.
    """
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        if fault := ownership_fault(home):
            raise HomeError(fault)
        for name in SUBFOLDERS:
            (home / name).mkdir(mode=0o700, exist_ok=True)
        # Not the keys, which are only read, and may be mounted so.
        for path in (home / name for name in (*SUBFOLDERS, DATABASE) if name != "keys"):
            is_closed = path.exists() and not os.access(path, os.R_OK | os.W_OK)
            if is_closed and path.stat().st_uid != os.geteuid():
                raise HomeError(f"{path} belongs to another user. Try: {handing_over(home)}")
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
    try:
        # A link that leads nowhere must not be replaced: the key may be on a disk that is away.
        if not os.path.lexists(path):
            # Two first commands at once must end up with one key.
            with FileLock(home / "tmp" / "keys.lock"):
                if not path.exists():
                    write_key(path, base64.urlsafe_b64encode(secrets.token_bytes(size)))
        key = path.read_text().strip()
    except OSError as error:
        advice = f" Try: {handing_over(home)}" if isinstance(error, PermissionError) else ""
        raise HomeError(f"Cannot use the key {path}: {error.strerror}.{advice}") from None
    except UnicodeDecodeError:
        key = ""
    if not key:
        raise HomeError(f"The key {path} is damaged. Put back the one in a backup's keys/.")
    return key


def write_key(path: Path, key: bytes) -> None:
    """Write a key file, so that it appears whole or not at all."""
    draft = path.with_suffix(".draft")
    draft.touch(mode=0o600)
    with draft.open("wb") as file:
        file.write(key)
        sync_file(file)
    draft.replace(path)
    sync_folder(path.parent)


def _leads_nowhere(path: Path) -> bool:
    try:
        return path.is_symlink() and not path.exists()
    except OSError:
        return False  # It cannot be reached, which `prepare_folder` says.
