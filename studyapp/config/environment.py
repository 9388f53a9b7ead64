"""Reads settings from the environment, with a plain message for one that is wrong."""

import math
import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import environ

from studyapp.config.data_folder import HomeError


def number_from(name: str, default: float) -> float:
    """Return the positive number in an environment variable, or the default."""
    text = os.environ.get(name) or default
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise HomeError(f"{name} is {text!r}. Give a number above 0, such as {default}.")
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
        name = home / "tussis.sqlite3"
        return {"ENGINE": "django.db.backends.sqlite3", "NAME": name, "OPTIONS": options} | lasting
    require_extra("psycopg", "postgres", "DATABASE_URL")
    try:
        if not url.startswith(("postgres://", "postgresql://")):
            raise ValueError
        database = environ.Env.db_url_config(url)
    except ValueError:
        raise HomeError(
            "Give DATABASE_URL as postgres://USER:PASSWORD@HOST:5432/NAME, with any of / : @ # ? "
            "in the password percent-encoded. Leave it out for SQLite."
        ) from None
    database["OPTIONS"] = {"connect_timeout": 10} | database.get("OPTIONS", {})
    return database | lasting
