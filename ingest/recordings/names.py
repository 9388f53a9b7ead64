"""Matching the name in a table to a file that may be known by a longer or shorter path."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar

from ingest.recordings.receiving import clean_name

Item = TypeVar("Item")


class NameIndex(Generic[Item]):
    def __init__(self, items: Iterable[tuple[str, Item]]) -> None:
        self._by_last_part: dict[str, list[tuple[str, Item]]] = defaultdict(list)
        for name, item in items:
            name = clean_name(name)
            self._by_last_part[name.rpartition("/")[2]].append((name, item))

    def find(self, name: str) -> list[Item]:
        """Those with exactly this name, or else those where one path ends with the other."""
        name = clean_name(name)
        candidates = self._by_last_part.get(name.rpartition("/")[2], [])
        return [item for known, item in candidates if known == name] or [
            item
            for known, item in candidates
            if known.endswith(f"/{name}") or name.endswith(f"/{known}")
        ]
