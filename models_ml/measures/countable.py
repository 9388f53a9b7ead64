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
    counted: Count = Count()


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
    # The single coughs of each detection that has a count.
    detected_counts: dict[Span, Count] = field(default_factory=dict)

    def detected(self) -> list[Episode]:
        """Return the model's detections, whatever people said."""
        counts = self.detected_counts
        return [Episode(span, False, counted=counts.get(span, Count())) for span in self.detections]

    def episodes(self) -> list[Episode]:
        """Return people's labels where they exist, and the model's detections elsewhere."""
        unchecked = (one for one in self.detected() if not self._is_checked(one.span))
        return sorted([*self.labels, *unchecked], key=lambda one: one[:3])

    def with_unheard_coughs(self, episode: Episode) -> Count:
        """Return the coughs that count for an episode, where a clip's edge may divide it.

        In what people heard only theirs count, and beyond that the model's do.
        """
        if episode.counted.coughs != len(episode.counted.onsets):
            return episode.counted
        if not episode.by_person:
            onsets = [at for at in episode.counted.onsets if not covers(self.heard, at)]
        else:
            marked = [label.span for label in self.labels]
            beyond = [
                at
                for span, count in self.detected_counts.items()
                if self._first_label_of(span) == episode
                for at in count.onsets
                if not covers([*self.heard, *marked], at)
                and not paired_onsets([at], episode.counted.onsets, ONE_COUGH_ACROSS_CLIPS)
            ]
            onsets = sorted([*episode.counted.onsets, *beyond])
        return Count(len(onsets), tuple(onsets))

    def _first_label_of(self, detection: Span) -> Episode | None:
        return next((one for one in self.labels if IN_MEASURES.holds(detection, one.span)), None)

    def _is_checked(self, detection: Span) -> bool:
        """Say whether people heard at least half of a detection, or marked the same event."""
        unheard = sum(part.length for part in without([detection], self.heard))
        return 2 * unheard <= detection.length or self._first_label_of(detection) is not None
