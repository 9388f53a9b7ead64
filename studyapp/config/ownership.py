"""Makes sure that a data folder is used only by the account that it belongs to.

What another account writes there, root included, its owner cannot read afterwards.
"""

import os
import pwd
import shlex
import tempfile
from pathlib import Path

ROOT = 0


def ownership_fault(home: Path) -> str:
    """Say why this account must not use a data folder, and what to do. Empty if it may."""
    owner, own = _owner_of(home), os.geteuid()
    if owner is None or owner == own or _new_files_belong_to(owner, home):
        return ""
    folder, name = shlex.quote(str(home)), _account_name(owner)
    account = shlex.quote(f"#{name}" if name.isdecimal() else name)
    return (
        f"The data folder {home} belongs to the user {name}, and this command runs as "
        f"{_account_name(own)}. Run it as the owner:\n"
        f"    sudo -u {account} TUSSIS_HOME={folder} tussis ...\n"
        f"In a container, use --user {owner}. If Tussis always runs as {_account_name(own)}, "
        f"hand the folder over:\n    {handing_over(home)}"
    )


def handing_over(home: Path) -> str:
    """Return the shell command that gives the whole data folder to this account."""
    return f"sudo chown -R {_account_name(os.geteuid())} {shlex.quote(str(home))}"


def _owner_of(home: Path) -> int | None:
    """Return the id of the account that the data belongs to, or None if anyone may start it."""
    owner = home.stat().st_uid
    if owner != ROOT or not os.access(home, os.W_OK | os.X_OK):
        return owner
    # A container's volume is often root's, whoever uses it. It is theirs who first started there.
    # The keys would not show that, since they may be mounted from elsewhere.
    made = home / "queue"
    return made.stat().st_uid if made.exists() else None


def _new_files_belong_to(owner: int, home: Path) -> bool:
    """Say whether this is a disk or a share that shows one owner, whoever writes to it."""
    try:
        with tempfile.TemporaryFile(dir=home) as probe:
            return os.fstat(probe.fileno()).st_uid == owner
    except OSError:
        return False


def _account_name(number: int) -> str:
    try:
        return pwd.getpwuid(number).pw_name
    except KeyError:
        return str(number)
