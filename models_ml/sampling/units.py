"""Counts, in each excerpt, what the model found and what people marked.

An event counts where it starts: an episode at its first sound, and a cough at its onset.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from annotation.events.episodes import EPISODE_GAP, as_episodes
from annotation.events.onsets import Count
from ingest.audio.spans import (
    Span,
    common,
    covers,
    joined,
    shared_parts,
    to_seconds,
    total_length,
    without,
)
from models_ml.sampling.excerpts import Detected, Excerpt


@dataclass
class Listening:
    """What people have done with one recording, apart from a lock's sample and within it."""

    # Settled outside the sample: by other answers, or by a complete import.
    settled: list[Span] = field(default_factory=list)
    # Around sounds that were imported before the lock, by an import that says nothing of the rest.
    imported: list[Span] = field(default_factory=list)
    # Episodes among those whose single coughs nobody counted.
    uncounted: list[Span] = field(default_factory=list)
    withheld: list[Span] = field(default_factory=list)
    # The starts of the sample's excerpts: all that were handed out, answered, and flagged.
    drawn: set[int] = field(default_factory=set)
    answered: set[int] = field(default_factory=set)
    flagged: set[int] = field(default_factory=set)

    def unsettled(
        self, excerpts: Iterable[Span], *, for_single_coughs: bool, lead: int = EPISODE_GAP
    ) -> list[Span]:
        """Return the parts of the excerpts that only the sample can speak for."""
        spans = joined(excerpts)
        unheard = without(spans, self.settled)
        # A sound just after unheard audio may belong to an episode that began in it.
        unsure = [Span(start, end + lead) for start, end in unheard]
        unsure = without(unsure, self.imported) + (self.uncounted if for_single_coughs else [])
        return without(common(spans, unsure), self.withheld)


class Counted(NamedTuple):
    """Events that start at one sample. `number` is a guess if they were not counted."""

    at: int
    number: float = 1
    is_guess: bool = False


@dataclass
class Events:
    """One recording's episodes, or its single coughs, by the model and by people."""

    by_model: list[Counted]
    by_people: list[Counted]


class Stretch(NamedTuple):
    """Audio that counts, and the number of the cell that it counts in."""

    span: Span
    cell: int


@dataclass
class Units:
    """Arrays with an item for each excerpt's unsettled audio in each cell."""

    cell: np.ndarray
    # The place of its recording among those that were added.
    list_of: np.ndarray
    weight: np.ndarray
    seconds: np.ndarray
    played_s: np.ndarray
    is_heard: np.ndarray
    # Its turn came while it was settled, by answers that have since been taken back.
    is_owed: np.ndarray
    by_model: np.ndarray
    by_people: np.ndarray
    guessed: np.ndarray
    # Its own audio is left out, and it speaks for the others of its weight as holding nothing.
    is_flagged: np.ndarray

    def where(self, chosen: np.ndarray) -> "Units":
        return Units(*(getattr(self, one.name)[chosen] for one in fields(self)))


@dataclass
class Totals:
    """What a cell holds besides its units."""

    # What the model alone counts in all of it.
    by_model: float = 0
    # What people marked where the sample has no say, and how much of that is a guess.
    settled: float = 0
    guessed: float = 0
    # The audio in excerpts, settled or not.
    sound_s: float = 0


class UnitCounter:
    """Collects the units and totals of one kind of event, a recording at a time."""

    def __init__(self) -> None:
        self.totals: dict[int, Totals] = defaultdict(Totals)
        self._rows: list[tuple[float, ...]] = []
        self._lists = 0

    def add(
        self,
        excerpts: Sequence[Excerpt],
        stretches: Sequence[Stretch],
        unsettled: Sequence[Span],
        listening: Listening,
        events: Events,
        frontier: float = 0,
    ) -> None:
        """Add a recording that is drawn up to `frontier`. Its three lists are in order of time."""
        spans = [excerpt.span for excerpt in excerpts]
        counting = [stretch.span for stretch in stretches]
        for _, stretch, span in shared_parts(spans, counting):
            self.totals[stretches[stretch].cell].sound_s += to_seconds(span.length)
        in_stretches = list(shared_parts(unsettled, counting))
        parts = [
            ((excerpt, stretches[in_stretches[place][1]].cell), span)
            for excerpt, place, span in shared_parts(spans, [span for *_, span in in_stretches])
        ]
        part_spans = [span for _, span in parts]
        # By excerpt and cell: the model's events, people's, and the guessed among those.
        counts: dict[tuple[int, int], list[float]] = defaultdict(lambda: [0, 0, 0])
        for event in events.by_model:
            if (stretch_at := _place_of(event.at, counting)) is not None:
                self.totals[stretches[stretch_at].cell].by_model += event.number
            if (place := _place_of(event.at, part_spans)) is not None:
                counts[parts[place][0]][0] += event.number
        for event in events.by_people:
            if (place := _place_of(event.at, part_spans)) is not None:
                counts[parts[place][0]][1] += event.number
                counts[parts[place][0]][2] += event.number * event.is_guess
            elif (stretch_at := _place_of(event.at, counting)) is not None:
                totals = self.totals[stretches[stretch_at].cell]
                totals.settled += event.number
                totals.guessed += event.number * event.is_guess
        by_unit = defaultdict(list)
        for unit, span in parts:
            by_unit[unit].append(span)
        for (place, cell), own in by_unit.items():
            excerpt = excerpts[place]
            self._rows.append(
                (
                    *(cell, self._lists, excerpt.weight),
                    *(to_seconds(total_length(own)), to_seconds(excerpt.played.length)),
                    excerpt.start in listening.answered,
                    excerpt.key < frontier and excerpt.start not in listening.drawn,
                    *counts[place, cell],
                    False,
                )
            )
        if listening.flagged:
            self._add_flagged(excerpts, stretches, listening, events)
        self._lists += 1

    def _add_flagged(
        self,
        excerpts: Sequence[Excerpt],
        stretches: Sequence[Stretch],
        listening: Listening,
        events: Events,
    ) -> None:
        """Flags fall on speech more than on the target, so these must stay in the sample."""
        flagged = [one for one in excerpts if one.start in listening.flagged]
        withheld = joined([*listening.withheld, *(one.span for one in flagged)])
        for excerpt in flagged:
            # With no counted audio beside it, it would not have counted either, as when not worn.
            (run,) = (span for span in withheld if span.overlap(excerpt.span) > 0)
            beside = [one for one in stretches if one.span.overlap(run) >= 0]
            if not beside:
                continue
            unsettled = without([excerpt.span], [*listening.settled, *listening.imported])
            found = sum(event.number for event in events.by_model if covers(unsettled, event.at))
            cell = max(beside, key=lambda one: one.span.overlap(excerpt.span)).cell
            self._rows.append(
                (cell, self._lists, excerpt.weight, 0, 0, True, False, found, 0, 0, True)
            )

    def units(self) -> Units:
        columns = np.array(self._rows, float).reshape(-1, len(fields(Units))).T
        kinds: dict[str, type] = dict.fromkeys(("is_heard", "is_owed", "is_flagged"), bool)
        kinds |= {"cell": int, "list_of": int}
        named = zip(fields(Units), columns, strict=True)
        return Units(*(column.astype(kinds.get(one.name, float)) for one, column in named))


def episodes_of(
    detections: Sequence[Detected],
    marked: Iterable[Span],
    carried_until: tuple[int, int] | None = None,
    gap: int = EPISODE_GAP,
) -> Events:
    """Return where episodes start.

    `carried_until` is where the episodes of earlier files end, by the model and by people.
    """
    found = [one.span for one in detections], as_episodes(marked, gap)
    return Events(
        *(
            [Counted(one.start) for one in episodes if one.start - until >= gap]
            for episodes, until in zip(found, carried_until or (-gap, -gap), strict=True)
        )
    )


def coughs_of(
    detections: Sequence[Detected], marked: Iterable[tuple[Span, Count]], usual_count: float
) -> Events:
    """Return the single coughs. An episode that nobody counted is guessed at `usual_count`."""
    by_people = []
    for span, count in marked:
        if count.coughs is None:
            by_people.append(Counted(span.start, usual_count, is_guess=True))
        elif count.onsets:
            by_people += map(Counted, count.onsets)
        else:
            by_people.append(Counted(span.start, count.coughs))
    return Events([Counted(at) for one in detections for at in one.onsets or ()], by_people)


def _place_of(sample: int, spans: Sequence[Span]) -> int | None:
    place = bisect_right(spans, sample, key=lambda span: span.start) - 1
    return place if place >= 0 and sample < spans[place].end else None
