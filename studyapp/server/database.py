from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import OperationalError, connection

DEADLOCK = "40P01"
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@contextmanager
def snapshot() -> Iterator[None]:
    """Reads inside it see one moment, and hold up no writer. Do not write inside it.

    `atomic` would not do: on SQLite it takes the write lock.
    """
    if connection.in_atomic_block:
        yield
        return
    sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN" if sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def again_after_deadlock(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """PostgreSQL rolls back one of two transactions that wait for each other."""

    @wraps(work)
    def persistent(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        for _ in range(2):
            try:
                return work(*args, **kwargs)
            except OperationalError as error:
                if getattr(error.__cause__, "sqlstate", None) != DEADLOCK:
                    raise
        return work(*args, **kwargs)

    return persistent
