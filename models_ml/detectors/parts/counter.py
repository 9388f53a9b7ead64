"""Listens closely around what a detector found, for each cough's onset and the sound's edges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ingest.audio.spans import RATE, Span, joined
from models_ml.detectors.parts.log_mel import HOP
from models_ml.detectors.parts.onnx_encoder import OnnxEncoder

ReadSamples = Callable[[Span], np.ndarray]

# The audio that is heard on each side of a find, and how much of that the find may grow into.
# Finds are at least twice the reach apart, so two never grow into each other.
SURROUNDINGS, REACH = RATE * 3 // 4, RATE * 7 // 16
# An onset this far outside a find still belongs to it, since a detector's frames are coarse.
ONSET_REACH = RATE // 8
ONSET_SCORE, SOUNDING_SCORE = 0.3, 0.5
CLOSEST_COUGHS = RATE // 5
SHORTEST_COUGH = RATE // 10


class Detail(NamedTuple):
    """What the counter heard in one find. Positions are samples of the recording."""

    sounds: list[Span]
    onsets: list[int]
    # The score that a cough begins, for each frame from the sample `first`.
    onset_scores: np.ndarray
    first: int

    def onsets_in(self, span: Span) -> list[int]:
        """Return the onsets in a span, or else its likeliest place: a found cough has one."""
        if inside := [onset for onset in self.onsets if span.start <= onset < span.end]:
            return inside
        start = max(0, (span.start - self.first) // HOP)
        scores = self.onset_scores[start : max(start + 1, (span.end - self.first) // HOP)]
        likeliest = self.first + (start + int(scores.argmax())) * HOP + HOP // 2
        return [min(max(likeliest, span.start), span.end - 1)]


class CoughCounter:
    """A small network that scores every 16 ms: does a cough begin, and is a brief sound heard?"""

    def __init__(self, model: bytes) -> None:
        self._network = OnnxEncoder(model)

    def listen(self, found: Span, read: ReadSamples, samples: int) -> Detail:
        """Hear a find and its surroundings, in a recording of `samples` samples."""
        heard = _widened(found, SURROUNDINGS, samples)
        first = heard.start - heard.start % self._network.hop
        rows = self._network.embed([read(Span(first, heard.end))])
        begins, sounding = rows.reshape(-1, 2).astype(np.float32).T
        runs = np.flatnonzero(np.diff(sounding >= SOUNDING_SCORE, prepend=False, append=False))
        sounds = [
            sound.within(_widened(found, REACH, samples))
            for sound in joined(
                map(Span._make, (first + HOP * runs).reshape(-1, 2).tolist()), 3 * HOP
            )
            if sound.overlap(found) > 0
        ]
        near = joined([_widened(found, ONSET_REACH, samples), *sounds])[0]
        onsets = (first + frame * HOP + HOP // 2 for frame in _peaks(begins))
        return Detail(sounds, [at for at in onsets if near.start <= at < near.end], begins, first)


def _peaks(scores: np.ndarray) -> list[int]:
    """Return the frames that begin a cough. Of two that are too close, the higher is kept."""
    is_peak = (scores >= ONSET_SCORE) & (scores == ndimage.maximum_filter1d(scores, 5))
    peaks: list[int] = []
    for frame in np.flatnonzero(is_peak).tolist():
        if not peaks or (frame - peaks[-1]) * HOP >= CLOSEST_COUGHS:
            peaks.append(frame)
        elif scores[frame] > scores[peaks[-1]]:
            peaks[-1] = frame
    return peaks


def _widened(span: Span, by: int, samples: int) -> Span:
    return Span(max(0, span.start - by), min(samples, span.end + by))
