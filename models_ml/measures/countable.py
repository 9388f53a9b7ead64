"""Decides which of a recording's labels and detections count."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from annotation.events.onsets import Count, same_coughs
from annotation.events.same_event import IN_MEASURES, ONE_COUGH
from ingest.audio.spans import RATE, Span, joined, total_length, without
from models_ml.measures.nearby import Nearby, lies_in


class Episode(NamedTuple):
    """A sound that a person marked or the model detected: an episode, or a part of one."""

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
    # Where people have settled whether the target is there, and what is flagged.
    heard: list[Span] = field(default_factory=list)
    withheld: list[Span] = field(default_factory=list)
    # The single coughs of each label and detection that has a count.
    counts: dict[Episode, Count] = field(default_factory=dict)
    # What silence removal kept.
    kept: list[Span] = field(default_factory=list)

    @property
    def end(self) -> float:
        return self.start + self.samples / RATE

    def usable(self) -> list[Span]:
        """Return the stretches whose episodes can be counted.

        Without a model that is all or nothing: people hear the likeliest clips first, so those
        alone would give a rate many times too high.
        """
        is_all_heard = self.heard and not without(self.kept, [*self.heard, *self.withheld])
        if self.model is None and not is_all_heard:
            return []
        return without([Span(0, self.samples)], self.withheld)

    def verdicts(self) -> Iterator[tuple[Span, bool | None]]:
        """Yield each detection, with whether people confirmed it, or None if they have not said."""
        for one, is_checked, labels in self._judged():
            is_confirmed = any(not label.of_another for label in labels)
            yield one.span, is_confirmed if is_checked else None

    def detected(self) -> list[Episode]:
        """Return the model's detections, whatever people said."""
        return [Episode(span, by_person=False) for span in self.detections]

    def episodes(self) -> list[Episode]:
        """Return people's labels where they exist, and the model's detections elsewhere."""
        unchecked = (one for one, is_checked, _ in self._judged() if not is_checked)
        return sorted([*self.labels, *unchecked])

    def count_of(self, episode: Episode) -> Count:
        return self.counts.get(episode, Count())

    def standing_counts(self) -> Iterator[tuple[Span, Count]]:
        """Yield the participant's coughs: people's where they listened, and the model's elsewhere.

        The model's go by their own onsets, since the edge of a clip may divide an episode.
        """
        yield from ((one.span, self.count_of(one)) for one in self.labels if not one.of_another)
        settled = joined([*self.heard, *map(self._spoken_for, self.labels)])
        unsettled = []
        for one, is_checked, _ in self._judged():
            count = self.count_of(one)
            if count.coughs is None and not is_checked:
                yield one.span, count
            unsettled += [at for at in count.onsets if not lies_in(settled, at)]
        # The model may put a cough that a person marked just outside their mark.
        marked = [at for label in self.labels for at in self.count_of(label).onsets]
        every = [at for one in self.detected() for at in self.count_of(one).onsets]
        repeated = {every[place] for place in same_coughs(every, marked)}
        yield from ((Span(at, at + 1), Count(1, (at,))) for at in unsettled if at not in repeated)

    def _spoken_for(self, label: Episode) -> Span:
        # With no onsets to pair with, the model's first could slip in just before the label.
        early = 0 if self.count_of(label).onsets else ONE_COUGH
        return Span(label.span.start - early, label.span.end)

    def _judged(self) -> Iterator[tuple[Episode, bool, list[Episode]]]:
        """Yield each detection, whether it is checked, and the labels that are the same event.

        It is checked if it has such a label, or if people heard at least half of it.
        """
        labels = Nearby((label.span, label) for label in self.labels)
        heard = Nearby((span, span) for span in self.heard)
        for one in self.detected():
            near = labels.overlapping(one.span)
            same = [label for label in near if IN_MEASURES.holds(one.span, label.span)]
            unheard = total_length(without([one.span], heard.overlapping(one.span)))
            yield one, bool(same) or 2 * unheard <= one.span.length, same
