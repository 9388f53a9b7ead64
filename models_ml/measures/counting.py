"""Counts episodes, bouts and single coughs by the hour."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from datetime import datetime
from zoneinfo import ZoneInfo

from annotation.events.episodes import EPISODE_GAP
from annotation.events.onsets import Count
from ingest.audio.spans import RATE, Span, common, covers
from models_ml.measures.countable import CountableRecording, Episode
from models_ml.measures.overlaps import owned_spans

# One episode in less audio than this would be over 12 an hour, so it is shown as no rate.
LEAST_SECONDS_FOR_A_RATE = 300


@dataclass
class Counts:
    """The totals for a stretch of time. docs/measures.md defines each."""

    recorded_s: float = 0
    heard_s: float = 0
    episodes: int = 0
    labelled_episodes: int = 0
    others_episodes: int = 0
    # None if no model has scored some of the audio, which people then labelled in full.
    model_episodes: int | None = 0
    cough_seconds: int = 0
    bouts: int = 0
    counted_by: set[int] = field(default_factory=set)
    # Each of these is None if any coughing in the stretch lacks what it needs, and always in a
    # study of another sound.
    coughs: int | None = 0
    onset_seconds: int | None = 0
    model_coughs: int | None = 0
    uncounted_episodes: int = 0

    def add(self, other: "Counts") -> None:
        for name in (one.name for one in fields(self) if one.name != "counted_by"):
            parts = getattr(self, name), getattr(other, name)
            setattr(self, name, None if None in parts else sum(parts))
        self.counted_by |= other.counted_by

    @classmethod
    def nothing(cls, *, has_single_coughs: bool) -> "Counts":
        """Return the counts to start from. What is None stays so, whatever is added to it."""
        if has_single_coughs:
            return cls()
        return cls(coughs=None, onset_seconds=None, model_coughs=None)


class _Runs:
    """Follows one kind of sound through time, to say where a new episode begins."""

    def __init__(self, gap: int) -> None:
        self.gap = gap
        self.last_end = -math.inf
        self.last_detected_in: CountableRecording | None = None
        # The seconds before the sound that was taken in last.
        self.pause = math.inf

    def begins_episode(self, sound: CountableRecording, one: Episode) -> bool:
        """Take in the next sound, and say whether it begins an episode."""
        start, end = _clock(sound, one.span)
        self.pause, self.last_end = round(start - self.last_end, 6), max(self.last_end, end)
        # The model has already joined its own finds within a recording.
        is_parted = not one.by_person and self.last_detected_in is sound
        self.last_detected_in = None if one.by_person else sound
        return is_parted or self.pause >= self.gap / RATE


class _Tally:
    """Counts one participant's recordings into hours. An episode can run on into the next file."""

    def __init__(self, zone: ZoneInfo, bout_gap: float, gap: int, has_single_coughs: bool) -> None:
        self.zone, self.bout_gap, self.has_single_coughs = zone, bout_gap, has_single_coughs
        self.hours: dict[float, Counts] = defaultdict(
            lambda: Counts.nothing(has_single_coughs=has_single_coughs)
        )
        self.own, self.others, self.detected = _Runs(gap), _Runs(gap), _Runs(gap)
        self.touched_seconds: set[int] = set()
        self.onset_seconds: set[int] = set()
        # The hour of the episode under way, and what it has been counted as.
        self.episode_hour = Counts()
        self.episode_is: set[str] = set()

    def add(self, sound: CountableRecording, usable: list[Span]) -> None:
        """Count these stretches of a recording."""
        self._add_time(sound, usable)
        for one in sound.detected():
            self._add_detection(sound, one, usable)
        for one in (one for one in sound.episodes() if covers(usable, one.span.start)):
            if one.of_another:
                is_new = self.others.begins_episode(sound, one)
                self._at(sound, one.span.start).others_episodes += is_new
            else:
                self._add_episode(sound, one)
        for span, count in sound.standing_counts() if self.has_single_coughs else ():
            self._add_coughs(sound, span, count, usable)

    def _add_time(self, sound: CountableRecording, usable: list[Span]) -> None:
        for hour, length in _by_hour(sound, usable, self.zone):
            self.hours[hour].recorded_s += length
            if sound.model is None:
                self.hours[hour].add(Counts(model_episodes=None, model_coughs=None))
            else:
                self.hours[hour].counted_by.add(sound.model)
        for hour, length in _by_hour(sound, common(usable, sound.heard), self.zone):
            self.hours[hour].heard_s += length

    def _add_detection(self, sound: CountableRecording, one: Episode, usable: list[Span]) -> None:
        if covers(usable, one.span.start):
            counts = self._at(sound, one.span.start)
            is_new = self.detected.begins_episode(sound, one)
            if counts.model_episodes is not None:
                counts.model_episodes += is_new
            if sound.count_of(one).coughs is None:
                counts.model_coughs = None
        for onset in sound.count_of(one).onsets:
            if covers(usable, onset):
                self._at(sound, onset).add(Counts(model_coughs=1))

    def _add_episode(self, sound: CountableRecording, one: Episode) -> None:
        start, end = _clock(sound, one.span)
        counts = self._at(sound, one.span.start)
        if self.own.begins_episode(sound, one):
            self.episode_hour, self.episode_is = counts, set()
            counts.episodes += 1
            counts.bouts += self.own.pause > self.bout_gap
        if one.by_person and "labelled" not in self.episode_is:
            self.episode_is.add("labelled")
            self.episode_hour.labelled_episodes += 1
        lacks_count = self.has_single_coughs and sound.count_of(one).coughs is None
        if lacks_count and "uncounted" not in self.episode_is:
            self.episode_is.add("uncounted")
            self.episode_hour.uncounted_episodes += 1
        touched = set(range(math.floor(start), math.ceil(end))) - self.touched_seconds
        counts.cough_seconds += len(touched)
        self.touched_seconds |= touched

    def _add_coughs(
        self, sound: CountableRecording, span: Span, count: Count, usable: list[Span]
    ) -> None:
        """Add each cough to the hour of its own onset, or a bare count to that of its episode."""
        if count.coughs != len(count.onsets):
            if covers(usable, span.start):
                self._at(sound, span.start).add(Counts(coughs=count.coughs, onset_seconds=None))
            # It may run on into the next hour.
            if count.coughs is None and covers(usable, span.end - 1):
                self._at(sound, span.end - 1).add(Counts(coughs=None, onset_seconds=None))
        for onset in count.onsets:
            if covers(usable, onset):
                second = math.floor(sound.start + onset / RATE)
                is_new = second not in self.onset_seconds
                self._at(sound, onset).add(Counts(coughs=1, onset_seconds=int(is_new)))
                self.onset_seconds.add(second)

    def _at(self, sound: CountableRecording, sample: int) -> Counts:
        return self.hours[hour_start(sound.start + sample / RATE, self.zone)]


def by_hour(
    sounds: Iterable[CountableRecording],
    zone: ZoneInfo,
    bout_gap: float,
    episode_gap: int = EPISODE_GAP,
    has_single_coughs: bool = True,
) -> dict[float, Counts]:
    """Count one participant's recordings, by the Unix time at which each local hour starts.

    `sounds` must be in order of their starts. `bout_gap` is in seconds, `episode_gap` in samples.
    """
    tally = _Tally(zone, bout_gap, episode_gap, has_single_coughs)
    for _, sound, usable in sorted(_pieces(list(sounds)), key=lambda piece: piece[0]):
        tally.add(sound, usable)
    return {hour: counts for hour, counts in sorted(tally.hours.items()) if counts.recorded_s > 0}


def _pieces(
    sounds: list[CountableRecording],
) -> Iterator[tuple[float, CountableRecording, list[Span]]]:
    """Yield what counts of each recording, with its time. Those that overlap take turns."""
    for sound, owned in zip(sounds, owned_spans(sounds), strict=True):
        for span in owned:
            yield sound.start + span.start / RATE, sound, [span]


def hour_start(at: float, zone: ZoneInfo) -> float:
    """Return the Unix time at which the local hour that holds `at` starts."""
    local = datetime.fromtimestamp(math.floor(at), zone)
    return math.floor(at) - 60 * local.minute - local.second


def _clock(sound: CountableRecording, span: Span) -> tuple[float, float]:
    return sound.start + span.start / RATE, sound.start + span.end / RATE


def _by_hour(
    sound: CountableRecording, spans: Iterable[Span], zone: ZoneInfo
) -> Iterator[tuple[float, float]]:
    for span in spans:
        at, end = (sound.start + edge / RATE for edge in span)
        while at < end:
            hour = hour_start(at, zone)
            yield hour, round(min(end, hour + 3600) - at, 6)
            at = hour + 3600
