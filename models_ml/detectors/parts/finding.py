"""Turns a model's frame scores into events.

A model of coughs also gives them exact edges, and counts each cough. Any other gives episodes only.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from annotation.events.episodes import EPISODE_GAP, as_episodes
from ingest.audio.spans import Span, hull, joined
from models_ml.detectors.parts.counter import SHORTEST_COUGH, CoughCounter, Detail, ReadSamples
from models_ml.detectors.parts.frames import FAINT_SCORE, find_events, find_lasting_events
from studyapp.targets import COUGH

# The sounds whose edges the counter can find. Lasting ones keep those of the detector's frames.
BRIEF_LABELS = (COUGH, "throat_clearing", "sneeze", "sniff", "forced_expiration", "laughter")


class Find(NamedTuple):
    """An event that a model found. A cough's is an episode, with each single cough in it."""

    span: Span
    label: str
    score: float
    coughs: tuple[Span, ...] = ()


@dataclass
class ScoredAudio:
    """One recording's scores, a column for each label, with a way to hear any part of it."""

    scores: np.ndarray
    labels: Sequence[str]
    hop: int
    samples: int
    read: ReadSamples
    counter: CoughCounter
    _details: dict[Span, Detail] = field(default_factory=dict)
    # The pause that ends an episode, in samples.
    episode_gap: int = field(default=EPISODE_GAP, kw_only=True)
    has_steady_scores: bool = field(default=False, kw_only=True)

    @property
    def target(self) -> str:
        return self.labels[0]

    def finds(self, thresholds: Mapping[str, float], *, exact_edges: bool = True) -> list[Find]:
        """Return the events of each label that has a threshold, in order of time.

        Without `exact_edges` they are the runs of frames as they stand, with their coughs counted.
        """
        finds = [
            find
            for label in self.labels
            if label in thresholds
            for find in self._of_label(label, thresholds[label], exact_edges=exact_edges)
        ]
        is_exact = exact_edges and self.target == COUGH
        return sorted(one_name_for_each_sound(finds) if is_exact else finds)

    def _of_label(self, label: str, threshold: float, *, exact_edges: bool) -> list[Find]:
        column = self.scores[:, list(self.labels).index(label)]
        gap = self.episode_gap
        if self.target != COUGH:
            lasting = find_lasting_events(
                column, self.hop, self.samples, threshold, gap, is_steady=self.has_steady_scores
            )
            return [Find(span, label, score) for span, score in lasting]
        # The counter needs its finds this far apart. What it hears is parted at a shorter gap.
        events = find_events(column, self.hop, self.samples, threshold, max(gap, EPISODE_GAP))
        # Features outlive audio that was lost, and then the frames are all that there is.
        with suppress(FileNotFoundError):
            if exact_edges and label in BRIEF_LABELS:
                cores = (
                    core for event in events for core in self._cores(*event, column, threshold)
                )
                exact = (self._exact(core, label, column, threshold) for core in cores)
                return _joined(list(chain.from_iterable(exact)), gap)
            if label == COUGH:
                counted = (Find(span, label, score, self._counted(span)) for span, score in events)
                return [part for find in counted for part in _parted(find, gap)]
        if gap < EPISODE_GAP:
            events = find_events(column, self.hop, self.samples, threshold, gap)
        return [Find(span, label, score) for span, score in events]

    def _cores(self, span: Span, score: float, column: np.ndarray, threshold: float) -> list[Span]:
        """Trim from a find the faint frames that a very low threshold chains to it."""
        least = min(score / 2, FAINT_SCORE)
        if least <= threshold:
            return [span]
        frames = column[span.start // self.hop : -(-span.end // self.hop)]
        cores = find_events(frames, self.hop, span.length, least)
        return [Span(span.start + start, span.start + end) for (start, end), _ in cores] or [span]

    def _exact(
        self, found: Span, label: str, column: np.ndarray, threshold: float
    ) -> Iterator[Find]:
        detail = self._detail(found)
        sounds = list(detail.sounds)
        if label == COUGH:
            sounds += [Span(at, min(at + SHORTEST_COUGH, self.samples)) for at in detail.onsets]

        def best_in(span: Span) -> float:
            start, end = span.within(found)
            return float(column[start // self.hop : -(-end // self.hop)].max(initial=-1))

        # Seen closely, a pause may be long enough to part a find in two.
        episodes = as_episodes(sounds, self.episode_gap)
        spans = [span for span in episodes if best_in(span) >= threshold]
        scores = [best_in(span) for span in spans]
        if best_in(found) not in scores:  # The counter heard nothing where the model is surest.
            spans, scores = [hull([found, *spans])], [best_in(found)]
        for span, score in zip(spans, scores, strict=True):
            coughs = _coughs(span, detail.onsets_in(span), sounds) if label == COUGH else ()
            yield Find(span, label, score, coughs)

    def _counted(self, found: Span) -> tuple[Span, ...]:
        detail = self._detail(found)
        onsets = detail.onsets or detail.onsets_in(found)
        whole = hull([found, *detail.sounds, *(Span(at, at + 1) for at in onsets)])
        return _coughs(whole, onsets, detail.sounds)

    def _detail(self, found: Span) -> Detail:
        if found not in self._details:
            self._details[found] = self.counter.listen(found, self.read, self.samples)
        return self._details[found]


def _coughs(episode: Span, onsets: Sequence[int], sounds: Sequence[Span]) -> tuple[Span, ...]:
    """Return each cough, from its onset to the last sound before the next."""
    coughs = []
    for limit in map(Span, onsets, [*onsets[1:], episode.end]):
        ends = [sound.end for sound in sounds if sound.overlap(limit) > SHORTEST_COUGH // 2]
        coughs.append(Span(limit.start, min(max(ends, default=limit.end), limit.end)))
    return tuple(coughs)


def _parted(find: Find, gap: int) -> list[Find]:
    """Part a run of frames between its coughs, in a study whose gap is shorter than usual."""
    episodes = as_episodes(find.coughs, gap)
    if gap >= EPISODE_GAP or len(episodes) < 2:
        return [find]
    return [
        find._replace(span=span, coughs=tuple(c for c in find.coughs if c.overlap(span) > 0))
        for span in episodes
    ]


def _joined(finds: list[Find], gap: int) -> list[Find]:
    """Join finds that their exact edges bring within an episode's gap, or drop the faint one."""
    result: list[Find] = []
    for find in sorted(finds):
        if result and find.span.start - result[-1].span.end < gap:
            last = result.pop()
            fainter, surer = sorted([last, find], key=lambda one: one.score)
            is_beside = find.span.start - last.span.end < EPISODE_GAP
            if is_beside and fainter.score < min(surer.score / 2, FAINT_SCORE):
                result.append(surer)
                continue
            # Two finds that grew towards each other can both have heard one cough.
            after = last.coughs[-1].start + SHORTEST_COUGH if last.coughs else 0
            coughs = (*last.coughs, *(one for one in find.coughs if one.start > after))
            find = Find(
                hull([last.span, find.span]), find.label, max(last.score, find.score), coughs
            )
        result.append(find)
    return result


def one_name_for_each_sound(finds: list[Find]) -> list[Find]:
    """Drop throat clearing where a cough was found, since one sound can score as both."""
    coughing = joined(find.span for find in finds if find.label == COUGH)
    return [
        find
        for find in finds
        if find.label != "throat_clearing"
        or all(2 * find.span.overlap(span) < find.span.length for span in coughing)
    ]
