"""Removes what SQLite keeps of deleted rows. On PostgreSQL these do nothing.

`secure_delete` zeroes a row where it lies, which leaves two copies: earlier versions of its page
in the write-ahead log, and now and then its bytes in the free space of a page that it moved from.
VACUUM would clear the second, but holds up every write for as long as the whole file takes.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from sqlite3 import Connection

from django.apps import apps
from django.conf import settings
from django.db import connection, models

from studyapp.models import AuditEntry

# A checkpoint that waits for readers keeps writers out meanwhile, so it waits only this long.
CHECKPOINT_WAIT_MS = 100
# A column this wide is for free text, and not for a hash or a keyword.
FREE_TEXT_LENGTH = 100
SMALL_TABLE_ROWS = 1000
# SQLite's writers poll for the lock at most this far apart, and do not queue for it.
WRITERS_POLL_SECONDS = 0.1


def empty_log() -> bool:
    """Try to move the write-ahead log into the database and empty it. Return whether that worked.

    It cannot while anything still reads the database as it was.
    """
    if connection.vendor != "sqlite":
        return True
    with _own_connection() as database:
        database.execute(f"PRAGMA busy_timeout={CHECKPOINT_WAIT_MS}")
        database.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()  # The bulk, with no lock.
        ((is_busy, _, _),) = database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
    return not is_busy


def tables_with_names() -> Iterator[type[models.Model]]:
    """Return the tables that could hold a participant's name, code or file names."""
    return filter(_could_hold_a_name, apps.get_models())


def rewrite_tables(tables: Iterable[type[models.Model]]) -> None:
    """Write each table onto clean pages, in a transaction of its own."""
    if connection.vendor != "sqlite":
        return
    with _own_connection() as database:
        # The same rows come back within the transaction, and no copy may leave the data folder.
        database.execute("PRAGMA foreign_keys=OFF")
        database.execute("PRAGMA temp_store=MEMORY")
        database.execute("PRAGMA cache_size=-64000")
        turn_began = time.monotonic()
        for table in tables:
            _rewrite(database, table._meta.db_table)
            if time.monotonic() - turn_began > 2 * WRITERS_POLL_SECONDS:
                time.sleep(WRITERS_POLL_SECONDS)
                turn_began = time.monotonic()


def _could_hold_a_name(model: type[models.Model]) -> bool:
    """Say whether a table has free text, or is small and has JSON. Large JSON is only numbers."""
    if model._meta.app_label not in settings.TUSSIS_APPS or model._meta.proxy:
        return False
    if model is AuditEntry:  # Nothing is ever deleted from it.
        return False
    fields = model._meta.concrete_fields
    for field in fields:
        if isinstance(field, models.TextField) or (field.max_length or 0) >= FREE_TEXT_LENGTH:
            return True
    has_json = any(isinstance(field, models.JSONField) for field in fields)
    return has_json and not model._base_manager.order_by()[SMALL_TABLE_ROWS:].exists()


def _rewrite(database: Connection, table: str) -> None:
    with database:  # Commits, or rolls back.
        database.execute("BEGIN IMMEDIATE")
        # This list leaves out the columns that SQLite computes.
        names = database.execute("SELECT name FROM pragma_table_info(?)", [table])
        columns = ", ".join(f'"{name}"' for (name,) in names)
        database.execute(f'CREATE TEMP TABLE kept AS SELECT {columns} FROM "{table}"')
        database.execute(f'DELETE FROM "{table}"')
        database.execute(f'INSERT INTO "{table}" ({columns}) SELECT * FROM temp.kept')
        database.execute("DROP TABLE temp.kept")


@contextmanager
def _own_connection() -> Iterator[Connection]:
    """Give a new connection, so that its pragmas stay off the one that Django shares."""
    with (
        connection.wrap_database_errors,
        closing(connection.get_new_connection(connection.get_connection_params())) as database,
    ):
        yield database
