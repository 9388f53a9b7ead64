"""Lays events out on tiers, as Praat and ELAN need, and says whose a tier is."""

import re
from collections.abc import Iterable

from annotation.formats.rows import LabelRow
from studyapp.targets import COUGH


def on_tiers(events: Iterable[LabelRow], target: str = COUGH) -> dict[str, list[LabelRow]]:
    """Return a tier for each label. Events that overlap go on `cough 2`, `cough 3` and so on.

    The target has a tier even if it is empty.
    """
    tiers: dict[str, list[LabelRow]] = {target: []}
    for event in sorted(events, key=lambda event: event.start_s):
        name, number = event.label, 1
        while tiers.get(name) and tiers[name][-1].end_s > event.start_s:
            number += 1
            name = f"{event.label} {number}"
        tiers.setdefault(name, []).append(event)
    return tiers


class TierRaters:
    """Takes each of one file's tiers for a rater, except those that `on_tiers` would have added."""

    def __init__(self) -> None:
        self._names: set[str] = set()

    def add(self, tier: str) -> tuple[str, str]:
        """Return the rater and the track of the next tier."""
        first = re.sub(r" \d+$", "", tier)
        rater = first if first in self._names else tier
        # Praat lets two tiers share a name.
        if tier in self._names:
            tier = rater = f"{tier} (tier {len(self._names) + 1})"
        self._names.add(tier)
        return rater or "unnamed", tier

    @property
    def is_empty(self) -> bool:
        return not self._names
