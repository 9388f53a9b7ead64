"""Queries that Django turns into SQL once, for the few that run for every clip that is heard.

Building a query takes Django several times longer than the database takes to answer it. No row is
cached: each call asks the database. Use plain querysets everywhere else.
"""

import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar

from django.db import connections
from django.db.models import Expression, Field, QuerySet

Row = TypeVar("Row")
# Django has its own ways with None, and with a number that is too large for its column.
PLAIN_NUMBERS = range(2**31)


class _Blank(Expression):
    """Stands for one argument, among the parameters of the SQL."""

    def __init__(self, position: int) -> None:
        super().__init__(output_field=Field())
        self.position = position

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [self]


class _Compiled:
    """A queryset with blanks, and its SQL for one connection."""

    def __init__(self, queryset: Any) -> None:
        self._queryset = queryset
        self.compiler = compiler = queryset.query.get_compiler(queryset.db)
        self._sql, self._parameters = compiler.as_sql()
        # Django's own code still runs the SQL and makes the rows, with this compiler each time.
        queryset.query.get_compiler = lambda *args, **kwargs: compiler
        converters = cache(compiler.get_converters)
        compiler.get_converters = lambda columns: converters(tuple(columns))

    def rows(self, arguments: tuple[Any, ...]) -> list[Any]:
        filled = [arguments[p.position] if isinstance(p, _Blank) else p for p in self._parameters]
        self.compiler.as_sql = lambda: (self._sql, filled)
        return list(self._queryset._iterable_class(self._queryset))


def prepared(build: Callable[..., QuerySet[Any, Row]]) -> Callable[..., list[Row]]:
    """Make a function that builds a queryset return that queryset's rows, and build it only once.

    Its arguments are ids or text, given by position. It must only pass them to `filter`, and must
    read nothing else that changes, such as the time.
    """
    own = threading.local()  # As connections are.

    @wraps(build)
    def rows(*arguments: Any) -> list[Row]:
        if not all(map(_is_plain, arguments)):
            return list(build(*arguments))
        compiled = getattr(own, "compiled", None)
        if compiled is None or compiled.compiler.connection is not connections["default"]:
            compiled = own.compiled = _Compiled(build(*map(_Blank, range(len(arguments)))))
        return compiled.rows(arguments)

    return rows


def _is_plain(argument: object) -> bool:
    return type(argument) is str or (type(argument) is int and argument in PLAIN_NUMBERS)
