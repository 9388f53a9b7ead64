"""Writes and reads rows as lines of JSON, the same for either database."""

import json
from base64 import b64encode
from collections.abc import Iterable, Iterator
from datetime import date, time
from itertools import islice
from typing import Any

from django.apps.registry import Apps
from django.conf import settings
from django.db import connection
from django.db.models import Field, Model

TOGETHER = 2000
# The other apps hold logins and failed attempts, which a restored site can do without.
OTHER_APPS = ["otp_totp"]


def kept_apps() -> list[str]:
    """Return the labels of the apps whose tables go into a backup."""
    return [*settings.TUSSIS_APPS, *OTHER_APPS]


def kept_models(apps: Apps) -> list[type[Model]]:
    tables = (model for model in apps.get_models() if not model._meta.proxy)
    return [model for model in tables if model._meta.app_label in kept_apps()]


def stored_fields(model: type[Model]) -> dict[str, Field]:
    """Return a model's fields by column, without those that the database computes."""
    return {field.column: field for field in model._meta.concrete_fields if not field.generated}


def dump(model: type[Model]) -> Iterator[bytes]:
    """Yield a table as lines: its columns' names, and then each row."""
    fields = stored_fields(model)
    yield _line(list(fields))
    rows = model._base_manager.order_by("pk").values_list(*(f.attname for f in fields.values()))
    yield from map(_line, rows.iterator(TOGETHER))


def load(model: type[Model], lines: Iterable[bytes]) -> int:
    """Insert the lines from `dump`, and return the number of rows.

    They go straight into the table, so that no default or clock changes a value.
    """
    rows = map(json.loads, lines)
    known = stored_fields(model)
    fields = [known[column] for column in next(rows)]
    quote = connection.ops.quote_name
    count = 0
    statement = (
        f"INSERT INTO {quote(model._meta.db_table)} ({', '.join(quote(f.column) for f in fields)}) "
        f"VALUES ({', '.join(['%s'] * len(fields))})"
    )
    with connection.cursor() as cursor:
        database = cursor.db
        while some := list(islice(rows, TOGETHER)):
            cursor.executemany(
                statement,
                [
                    [
                        field.get_db_prep_save(field.to_python(value), database)
                        for field, value in zip(fields, row, strict=True)
                    ]
                    for row in some
                ],
            )
            count += len(some)
    return count


def last_id(model: type[Model]) -> int:
    """Return the highest id that a table ever gave out. The audit log names erased rows by id."""
    if model._meta.auto_field is None:
        return 0
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s", [table])
        else:
            cursor.execute(
                "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, 'id'))", [table]
            )
        return cursor.fetchone()[0] or 0


def set_last_id(model: type[Model], last: int) -> None:
    """Make a table give out only ids above `last`."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last])
        else:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, last])


def _line(values: Any) -> bytes:
    return json.dumps(values, default=_as_text, separators=(",", ":")).encode() + b"\n"


def _as_text(value: date | time | bytes | memoryview) -> str:
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()  # As BinaryField.to_python reads it.
    return value.isoformat()  # Django's own encoder drops microseconds.
