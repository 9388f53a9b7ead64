"""Triggers that keep the audit log as it was written.

SQLite drops a table's triggers when a migration alters it, so such a migration must install
them again. A test fails if it does not.
"""

from django.db.backends.base.base import BaseDatabaseWrapper

TABLE = "studyapp_auditentry"
REASON = "The audit log cannot be changed."


def install(connection: BaseDatabaseWrapper) -> None:
    """Create, or replace, the triggers that refuse any change to an audit entry."""
    remove(connection)
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            action = f"BEGIN SELECT RAISE(ABORT, '{REASON}'); END"
        else:
            cursor.execute(
                "CREATE OR REPLACE FUNCTION refuse_audit_change() RETURNS trigger AS $$ BEGIN "
                f"RAISE restrict_violation USING MESSAGE = '{REASON}'; END $$ LANGUAGE plpgsql"
            )
            action = "EXECUTE FUNCTION refuse_audit_change()"
        for change in ("update", "delete"):
            cursor.execute(
                f"CREATE TRIGGER audit_{change} BEFORE {change} ON {TABLE} FOR EACH ROW {action}"
            )


def remove(connection: BaseDatabaseWrapper) -> None:
    """Drop the triggers."""
    table = "" if connection.vendor == "sqlite" else f" ON {TABLE}"
    with connection.cursor() as cursor:
        for change in ("update", "delete"):
            cursor.execute(f"DROP TRIGGER IF EXISTS audit_{change}{table}")
