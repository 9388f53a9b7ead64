"""Consistent reads, and retries after a deadlock, on SQLite and PostgreSQL."""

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
    """Make the reads in a block see one moment, without holding up any writer.

    Do not write inside it. `atomic` would not do: on SQLite it takes the write lock.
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
    """Decorate a function to run again, up to twice, if PostgreSQL ends it for a deadlock."""

    @wraps(work)
    def retrying(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        for _ in range(2):
            try:
                return work(*args, **kwargs)
            except OperationalError as error:
                if getattr(error.__cause__, "sqlstate", None) != DEADLOCK:
                    raise
        return work(*args, **kwargs)

    return retrying
