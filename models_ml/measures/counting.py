"""Turns a recording's labels and detections into episodes, and episodes into hourly counts."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from annotation.events.same_event import IN_MEASURES
from ingest.audio.spans import RATE, Span, without


class Episode(NamedTuple):
    """A coughing episode, marked by a person or detected by the model."""

    span: Span
    by_person: bool
    of_another: bool = False


@dataclass
class CountableRecording:
    """All that counting needs to know of one recording."""

    start: float  # Unix seconds.
    samples: int
    # None if no model has scored it.
    model: int | None = None
    detections: list[Span] = field(default_factory=list)
    labels: list[Episode] = field(default_factory=list)
    # Where people have settled whether there is a cough, and what is flagged.
    heard: list[Span] = field(default_factory=list)
    withheld: list[Span] = field(default_factory=list)

    def episodes(self) -> list[Episode]:
        """Return people's labels where they exist, and the model's detections elsewhere."""
        unchecked = (span for span in self.detections if not self._is_checked(span))
        return sorted([*self.labels, *(Episode(span, by_person=False) for span in unchecked)])

    def _is_checked(self, detection: Span) -> bool:
        """Say whether people heard at least half of a detection, or marked the same event."""
        unheard = sum(part.length for part in without([detection], self.heard))
        return 2 * unheard <= detection.length or any(
            IN_MEASURES.holds(detection, label.span) for label in self.labels
        )


@dataclass
class Counts:
    """The totals for a stretch of time. docs/measures.md defines each."""

    recorded_s: float = 0
    heard_s: float = 0
    episodes: int = 0
    labelled_episodes: int = 0
    others_episodes: int = 0
    model_episodes: int = 0
    cough_seconds: int = 0
    bouts: int = 0
    counted_by: set[int] = field(default_factory=set)

    def add(self, other: "Counts") -> None:
        for name in (one.name for one in fields(self) if one.name != "counted_by"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.counted_by |= other.counted_by


def by_hour(
    sounds: Iterable[CountableRecording], zone: ZoneInfo, bout_gap: float
) -> dict[float, Counts]:
    """Count one participant's recordings, by the Unix time at which each local hour starts.

    `sounds` must be in order of their starts.
    """
    hours: dict[float, Counts] = defaultdict(Counts)
    covered_until = last_end = -math.inf
    seconds: set[int] = set()
    for sound in sounds:
        # What an earlier recording already covers is not counted again.
        skipped = round((max(covered_until, sound.start) - sound.start) * RATE)
        covered_until = max(covered_until, sound.start + sound.samples / RATE)
        usable = without([Span(0, sound.samples)], [Span(0, skipped), *sound.withheld])
        unheard = without(usable, sound.heard)
        heard = without(usable, unheard)
        if sound.model is None:
            usable = heard
        for hour, length in _by_hour(sound, usable, zone):
            hours[hour].recorded_s += length
            hours[hour].counted_by |= {sound.model} if sound.model is not None else set()
        for hour, length in _by_hour(sound, heard, zone):
            hours[hour].heard_s += length
        for span in sound.detections:
            if _begins_in(span, usable):
                hours[hour_start(sound.start + span.start / RATE, zone)].model_episodes += 1
        for episode in (one for one in sound.episodes() if _begins_in(one.span, usable)):
            start, end = (sound.start + edge / RATE for edge in episode.span)
            counts = hours[hour_start(start, zone)]
            if episode.of_another:
                counts.others_episodes += 1
                continue
            counts.episodes += 1
            if episode.by_person:
                counts.labelled_episodes += 1
            if start - last_end > bout_gap + 1e-6:
                counts.bouts += 1
            last_end = max(last_end, end)
            touched = set(range(math.floor(start), math.ceil(end))) - seconds
            counts.cough_seconds += len(touched)
            seconds |= touched
    return {hour: counts for hour, counts in sorted(hours.items()) if counts.recorded_s > 0}


def hour_start(at: float, zone: ZoneInfo) -> float:
    """Return the Unix time at which the local hour that holds `at` starts."""
    local = datetime.fromtimestamp(math.floor(at), zone)
    return math.floor(at) - 60 * local.minute - local.second


def _begins_in(span: Span, spans: Sequence[Span]) -> bool:
    return any(start <= span.start < end for start, end in spans)


def _by_hour(
    sound: CountableRecording, spans: Iterable[Span], zone: ZoneInfo
) -> Iterator[tuple[float, float]]:
    for span in spans:
        at, end = (sound.start + edge / RATE for edge in span)
        while at < end:
            hour = hour_start(at, zone)
            yield hour, round(min(end, hour + 3600) - at, 6)
            at = hour + 3600
