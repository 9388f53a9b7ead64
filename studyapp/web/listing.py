"""The order of a list, as its address gives it: `?sort=code`, or `?sort=-code` for the reverse."""

from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import F, OrderBy
from django.http import HttpRequest


@dataclass(frozen=True)
class Sorting:
    """The column that a list is sorted by. The `sort_header` tag draws its headings."""

    column: str
    descending: bool

    @classmethod
    def of(cls, request: HttpRequest, columns: Collection[str], default: str) -> "Sorting":
        """Return the order that the request asks for, or the default if it names no column."""
        asked = request.GET.get("sort", "")
        if asked.removeprefix("-") not in columns:
            asked = default
        return cls(asked.removeprefix("-"), asked.startswith("-"))

    def __str__(self) -> str:
        return f"-{self.column}" if self.descending else self.column

    def after_click(self, column: str) -> str:
        """Return the value of `sort` that a click on a column's heading asks for."""
        return f"-{column}" if column == self.column and not self.descending else column

    def by(self, field: str) -> OrderBy:
        """Return this direction for a database field, with empty values last on any database."""
        return OrderBy(F(field), descending=self.descending, nulls_last=True)
