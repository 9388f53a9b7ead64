"""Reads settings from the environment, with a plain message for one that is wrong.

No message quotes a value: a password can end up in any of them.
"""

import math
import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import environ

from studyapp.config.data_folder import DATABASE, HomeError

ENCODE_THE_PASSWORD = "with any of / : @ # ? [ ] in the password percent-encoded, as %2F for /"
YES, NO = ("1", "true", "on", "ok", "y", "yes"), ("", "0", "false", "off", "n", "no")
# Those of DATABASE_URL's options that Django takes for itself. The rest are PostgreSQL's.
DJANGO_OPTIONS = ("assume_role", "isolation_level", "pool", "server_side_binding")


def text_from(name: str) -> str:
    """Return an environment variable, or nothing. A value of $OTHER stands for that variable."""
    text = os.environ.get(name, "")
    if text.startswith("$"):
        text = os.environ.get(text.lstrip("$"), "$")
        if text.startswith("$"):
            raise HomeError(f"{name} begins with $, and no variable has the name that follows.")
    return text


def switch_from(name: str) -> bool:
    """Say whether an environment variable is turned on."""
    text = text_from(name).strip().lower()
    if text not in (*YES, *NO):
        raise HomeError(f"Give {name} as true or false.")
    return text in YES


def number_from(name: str, default: float, *, least: float = 0, most: float = 10**9) -> float:
    """Return the positive number in an environment variable, or the default."""
    try:
        number = float(text_from(name) or default)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise HomeError(f"Give {name} as a number above 0, with no unit, such as {default}.")
    if not least <= number <= most:
        raise HomeError(f"Give {name} as a number from {least} to {most}, such as {default}.")
    return number


def require_extra(module: str, extra: str, setting: str) -> None:
    """Stop with advice if a setting needs an optional package that is not installed."""
    if not find_spec(module):
        raise HomeError(
            f"{setting} needs the {extra} extra. In Tussis's folder, run "
            f'pip install ".[{extra}]", or after make run, .venv/bin/pip install -e ".[{extra}]".'
        )


def give_librosa_a_cache(home: Path) -> None:
    """Have librosa keep its compiled code in the data folder, if its own folder is read-only.

    A hardened service can write nowhere else, and with no place for it librosa fails to load.
    """
    librosa = find_spec("librosa")
    if librosa and librosa.origin and not os.access(Path(librosa.origin).parent, os.W_OK):
        os.environ.setdefault("NUMBA_CACHE_DIR", str(home / "cache"))


def database_from(url: str, home: Path) -> dict[str, Any]:
    """Return Django's database settings: PostgreSQL at `url`, or with none, SQLite in `home`."""
    lasting = {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
    if not url:
        # A deferred transaction that later writes fails at once when another has written since.
        options = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            # The first two do something only on macOS, where a plain fsync is not enough.
            "init_command": "PRAGMA fullfsync=ON; PRAGMA checkpoint_fullfsync=ON; "
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON",
        }
        name = home / DATABASE
        return {"ENGINE": "django.db.backends.sqlite3", "NAME": name, "OPTIONS": options} | lasting
    require_extra("psycopg", "postgres", "DATABASE_URL")
    from psycopg import ProgrammingError

    try:
        database = _postgres_at(url)
    except (ValueError, ProgrammingError):
        raise HomeError(
            "Give DATABASE_URL as postgres://USER:PASSWORD@HOST:5432/NAME, "
            f"{ENCODE_THE_PASSWORD}. Only PostgreSQL's own options, such as ?sslmode=require, "
            "can follow. Leave it out for SQLite."
        ) from None
    database["OPTIONS"] = {"connect_timeout": 10} | database.get("OPTIONS", {})
    return database | lasting


def _postgres_at(url: str) -> dict[str, Any]:
    """Parse PostgreSQL's address, which may have several hosts or a socket in place of one."""
    from psycopg.conninfo import make_conninfo

    found = re.fullmatch(r"postgres(?:ql)?://[^/?]*(/[^?@#\s]*)?(?:\?(?P<options>[^#\s]*))?", url)
    if not found:
        raise ValueError
    parse_qsl(found["options"] or "", strict_parsing=True)
    database = environ.Env.db_url_config(url)
    options = database.get("OPTIONS", {})
    if not (database["NAME"] or "service" in options):
        raise ValueError
    make_conninfo(**{name: value for name, value in options.items() if name not in DJANGO_OPTIONS})
    return database
