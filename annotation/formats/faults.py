"""Gathers the faults of an import's rows, so that one round of mending is enough."""

from studyapp.errors import RowErrors

MOST_FAULTS = 1000


class Faults:
    """The faults found so far. So many that nobody would mend them singly end the import."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.found: list[str] = []

    def add(self, place: str, fault: object) -> None:
        self.found.append(f"{place}: {fault}"[:2000])
        if len(self.found) >= MOST_FAULTS:
            self.found.insert(0, f"Checking stopped after {MOST_FAULTS:,} faults.")
            self.raise_any()

    def raise_any(self) -> None:
        if self.found:
            raise RowErrors(self.origin, self.found) from None
