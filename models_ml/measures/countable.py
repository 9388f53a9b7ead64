"""Decides which of a recording's labels and detections count."""

from dataclasses import dataclass, field
from typing import NamedTuple

from annotation.events.matching import paired_onsets
from annotation.events.onsets import Count
from annotation.events.same_event import IN_MEASURES, ONE_COUGH_ACROSS_CLIPS
from ingest.audio.spans import Span, covers, without


class Episode(NamedTuple):
    """Coughing that a person marked or the model detected: an episode, or a part of one."""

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
    # The single coughs of each label and detection that has a count.
    counts: dict[Episode, Count] = field(default_factory=dict)

    def detected(self) -> list[Episode]:
        """Return the model's detections, whatever people said."""
        return [Episode(span, by_person=False) for span in self.detections]

    def episodes(self) -> list[Episode]:
        """Return people's labels where they exist, and the model's detections elsewhere."""
        unchecked = (one for one in self.detected() if not self._is_checked(one.span))
        return sorted([*self.labels, *unchecked])

    def count_of(self, episode: Episode) -> Count:
        return self.counts.get(episode, Count())

    def standing_count(self, episode: Episode) -> Count:
        """Return the coughs that count for an episode, which the edge of a clip may divide.

        In what people heard only theirs count, and beyond that the model's do.
        """
        own = self.count_of(episode)
        if own.coughs != len(own.onsets):
            return own
        if not episode.by_person:
            onsets = [at for at in own.onsets if not covers(self.heard, at)]
            return Count(len(onsets), tuple(onsets))
        settled = [*self.heard, *(label.span for label in self.labels)]
        beyond = [
            at
            for one in self.detected()
            if IN_MEASURES.holds(one.span, episode.span)
            and self._first_label_of(one.span) == episode
            for at in self.count_of(one).onsets
            if not covers(settled, at)
            and not paired_onsets([at], own.onsets, ONE_COUGH_ACROSS_CLIPS)
        ]
        return Count(len(own.onsets) + len(beyond), tuple(sorted([*own.onsets, *beyond])))

    def _first_label_of(self, detection: Span) -> Episode | None:
        return next((one for one in self.labels if IN_MEASURES.holds(detection, one.span)), None)

    def _is_checked(self, detection: Span) -> bool:
        """Say whether people heard at least half of a detection, or marked the same event."""
        unheard = sum(part.length for part in without([detection], self.heard))
        return 2 * unheard <= detection.length or self._first_label_of(detection) is not None
