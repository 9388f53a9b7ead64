"""Creates or upgrades the database when a command starts."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from filelock import FileLock

from studyapp.errors import Refusal
from studyapp.models import Authenticator
from studyapp.server.sqlite_traces import empty_log, rewrite_tables

ADVISORY_LOCK = int.from_bytes(b"tussis")


def migrate_if_needed() -> None:
    """Apply any new migrations, and refuse a database that a newer Tussis has upgraded."""
    with only_one_upgrading():
        executor = MigrationExecutor(connection)
        loader = executor.loader
        unknown = loader.applied_migrations.keys() - loader.graph.nodes.keys()
        if any(app in settings.TUSSIS_APPS for app, _ in unknown):
            raise Refusal("The database was upgraded by a newer Tussis. Upgrade this one too.")
        if executor.migration_plan(loader.graph.leaf_nodes()):
            with _keeping_last_ids():
                call_command("migrate", verbosity=0, interactive=False)
            # Their keys may have just been encrypted.
            rewrite_tables([Authenticator])
            empty_log()


def last_upgraded_at() -> datetime:
    """Return when the database was created, or last had a migration applied."""
    return MigrationRecorder(connection).migration_qs.latest("applied").applied


@contextmanager
def _keeping_last_ids() -> Iterator[None]:
    """Stop SQLite from giving an erased row's id out again, which the audit log may still name.

    A migration alters a table by making it anew, and that forgets the highest id it has given.
    """
    before = []
    if connection.vendor == "sqlite" and connection.introspection.table_names():
        with connection.cursor() as cursor:
            before = cursor.execute("SELECT seq, name FROM sqlite_sequence").fetchall()
    try:
        yield
    finally:
        with connection.cursor() as cursor:
            for row in before:
                cursor.execute("UPDATE sqlite_sequence SET seq = MAX(seq, %s) WHERE name = %s", row)


@contextmanager
def only_one_upgrading() -> Iterator[None]:
    """Hold a lock that lets only one process change the database's tables."""
    if connection.vendor == "sqlite":
        # The lock also covers SQLite's switch to WAL, which does not wait for other connections.
        with FileLock(settings.TUSSIS_HOME / "tmp" / "migrate.lock"):
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [ADVISORY_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [ADVISORY_LOCK])
