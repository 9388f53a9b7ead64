"""Divides a recording into excerpts by a model's scores, and gives each a weight and a key."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from annotation.events.episodes import EPISODE_GAP
from ingest.audio.spans import RATE, Span, common, joined, to_seconds, without
from models_ml.sampling.layouts import FOR_COUGHS, Layout

LEAD_AFTER_SILENCE = RATE // 4
# How far an excerpt reaches past its peak, since a peak's edges are not exact.
AFTER_PEAK = RATE // 8
WIDEST_HALF_PEAK = RATE
# A shorter piece is not worth its margins, and joins the peak beside it.
SHORTEST_PIECE = RATE // 2
# As shares of the threshold.
WEAKEST_PEAK = 0.2
# The expected squared error of an excerpt's count. A near miss is a peak just under the threshold.
ERROR_OF_A_DETECTION, ERROR_OF_A_NEAR_MISS, ERROR_OF_A_RUN_UP = 0.5, 0.06, 0.02


class Detected(NamedTuple):
    """An episode that the model counts. `onsets` is None if its coughs could not be counted."""

    start: int
    end: int
    score: float
    onsets: Sequence[int] | None

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


class Excerpt(NamedTuple):
    """A stretch whose events count in it, and in no other. It is played with a margin.

    Excerpts are heard in order of `key`, the lowest first.
    """

    start: int
    end: int
    played_start: int
    played_end: int
    # These two are equal if it is a piece of the rest, with no peak.
    peak_start: int
    peak_end: int
    score: float
    weight: float
    key: float = 0

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)

    @property
    def played(self) -> Span:
        return Span(self.played_start, self.played_end)

    @property
    def peak(self) -> Span | None:
        return Span(self.peak_start, self.peak_end) if self.peak_end > self.peak_start else None


class FrameScores(NamedTuple):
    """A model's score for the target in each frame of one recording."""

    scores: np.ndarray
    hop: int
    samples: int

    def frames_in(self, span: Span) -> slice:
        return slice(max(0, span.start) // self.hop, -(-span.end // self.hop))

    def highest_in(self, span: Span) -> float:
        return float(self.scores[self.frames_in(span)].max(initial=0))


class _Peak(NamedTuple):
    excerpt: Span
    peak: Span
    score: float
    error: float


def divide(
    frames: FrameScores,
    threshold: float,
    detections: Sequence[Detected],
    kept: Sequence[Span],
    layout: Layout = FOR_COUGHS,
) -> list[Excerpt]:
    """Return excerpts in order of time: one around each peak, and pieces of the rest of `kept`."""
    sure = list(_around_detections(detections, frames.samples, layout))
    taken = [peak.excerpt for peak in sure]
    peaks = sorted([*sure, *_around_weak_peaks(frames, threshold, taken, layout)])
    rest = without(kept, [peak.excerpt for peak in peaks])
    peaks, rest = _with_slivers(peaks, rest)
    nothing = Span(0, 0)
    run_ups = common(rest, (Span(start - layout.run_up, start) for start, _ in taken))
    parts = [
        (part, peak.peak.within(part), peak.score, peak.error)
        for peak in peaks
        for part in _equal_parts(peak.excerpt, layout.longest)
    ] + [
        (part, nothing, frames.highest_in(part), error)
        for spans, error in ((run_ups, ERROR_OF_A_RUN_UP), (without(rest, run_ups), 0))
        for span in spans
        for part in _equal_parts(span, layout.longest)
    ]
    sound = joined(span for span, *_ in parts)
    run_starts = np.array([span.start for span in sound])
    excerpts = []
    for span, peak, score, error in sorted(parts):
        first = max(0, span.start - layout.lead)
        if layout.gap <= EPISODE_GAP:  # Then no episode carries on across removed silence.
            run_start = int(run_starts[np.searchsorted(run_starts, span.start, "right") - 1])
            first = max(first, run_start - LEAD_AFTER_SILENCE)
        played = Span(first, min(frames.samples, span.end + layout.tail))
        weight = max(layout.least_weight, math.sqrt(error / to_seconds(played.length)))
        peak = peak if peak.length > 0 else nothing
        excerpts.append(Excerpt(*span, *played, *peak, round(score, 6), round(weight, 5)))
    return excerpts


def in_sampling_order(excerpts: Sequence[Excerpt], seed: str) -> list[Excerpt]:
    """Give each excerpt a permanent random number, and that over its weight as its key."""
    chance = random.Random(seed)
    return [excerpt._replace(key=chance.random() / excerpt.weight) for excerpt in excerpts]


def likeliest_first(excerpts: Sequence[Excerpt]) -> list[Excerpt]:
    """Give each excerpt a key that falls as its score rises. They are then no sample."""
    return [excerpt._replace(key=round(1 - excerpt.score, 6)) for excerpt in excerpts]


def _around_detections(
    detections: Sequence[Detected], samples: int, layout: Layout
) -> Iterator[_Peak]:
    free_from = 0
    for one in sorted(detections, key=lambda one: one.span):
        start = max(free_from, one.start - layout.before_peak)
        span = Span(start, min(samples, one.end + AFTER_PEAK))
        if span.length > 0:
            free_from = span.end
            yield _Peak(span, one.span, one.score, ERROR_OF_A_DETECTION)


def _around_weak_peaks(
    frames: FrameScores, threshold: float, taken: list[Span], layout: Layout
) -> Iterator[_Peak]:
    """Yield an excerpt for each peak that is no detection, the highest first."""
    scores, hop = frames.scores, frames.hop
    is_free = np.ones(len(scores), bool)
    for span in taken:
        is_free[frames.frames_in(span)] = False
    least = WEAKEST_PEAK * threshold
    candidates = np.flatnonzero(is_free & (scores >= least) & (scores > 0))

    def reach(frame: int, step: int, samples: int, least_score: float = 0) -> int:
        """Go on from a frame for up to so many samples, while frames are free and high enough."""
        for _ in range(round(samples / hop)):
            after = frame + step
            if not (0 <= after < len(scores) and is_free[after] and scores[after] >= least_score):
                break
            frame = after
        return frame

    def span_of(first: int, last: int) -> Span:
        return Span(first * hop, min(frames.samples, (last + 1) * hop))

    for top in candidates[np.argsort(-scores[candidates], kind="stable")].tolist():
        if is_free[top] and top * hop < frames.samples:
            score = float(scores[top])
            first, last = (reach(top, step, WIDEST_HALF_PEAK, score / 2) for step in (-1, 1))
            start, end = reach(first, -1, layout.before_peak), reach(last, 1, AFTER_PEAK)
            is_free[start : end + 1] = False
            error = ERROR_OF_A_NEAR_MISS * min(1, score / threshold) ** 2
            yield _Peak(span_of(start, end), span_of(first, last), score, error)


def _with_slivers(peaks: list[_Peak], rest: list[Span]) -> tuple[list[_Peak], list[Span]]:
    """Add each very short piece of the rest to the peak that follows it, or else precedes it."""
    starting = {peak.excerpt.start: place for place, peak in enumerate(peaks)}
    ending = {peak.excerpt.end: place for place, peak in enumerate(peaks)}
    peaks, pieces = list(peaks), []
    for piece in rest:
        place = starting.get(piece.end, ending.get(piece.start))
        if place is None or piece.length >= SHORTEST_PIECE:
            pieces.append(piece)
        else:
            (wider,) = joined([peaks[place].excerpt, piece])
            peaks[place] = peaks[place]._replace(excerpt=wider)
    return peaks, pieces


def _equal_parts(span: Span, longest: int) -> list[Span]:
    count = math.ceil(span.length / longest)
    edges = (span.start + span.length * part // count for part in range(count + 1))
    return [Span(*pair) for pair in pairwise(edges)]
