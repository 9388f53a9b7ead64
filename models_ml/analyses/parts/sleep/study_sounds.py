"""Corrects what was heard by what a study knows: its own detections, and a partner's audio."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from scipy import signal

from models_ml.analyses.parts.sleep.heard import EVENTS, FRAMES_A_SECOND, Heard, Sound

# How far two phones' clocks may differ.
CLOCK_REACH_S = 120
LEAST_CORRELATION = 0.6
# With fewer frames than this in common, some lag would correlate by chance.
FEWEST_SHARED_FRAMES = 30 * FRAMES_A_SECOND
# Clocks drift slowly, so the lag that last fitted is kept unless another fits this much better.
BETTER_LAG = 0.1


def with_detections(
    pieces: Iterable[Heard], detections: Mapping[str, Sequence[tuple[float, float]]]
) -> Iterator[Heard]:
    """Put the study's detections in place of the listener's, for the labels that it has."""
    labels = [label for label in EVENTS if label in detections]
    found = sorted(Sound(*span, label) for label in labels for span in detections[label])
    starts, ends = np.array([one[:2] for one in found]).reshape(-1, 2).T
    for heard in pieces:
        near = np.flatnonzero((starts < heard.end) & (ends > heard.start))
        kept = [
            one
            for one in heard.sounds
            if one.label not in labels and not _is_mostly_in(one, starts[near], ends[near])
        ]
        own = [found[row] for row in near if starts[row] >= heard.start]
        yield heard._replace(sounds=sorted(kept + own))


def _is_mostly_in(sound: Sound, starts: np.ndarray, ends: np.ndarray) -> bool:
    shared = np.maximum(np.minimum(ends, sound.end) - np.maximum(starts, sound.start), 0).sum()
    return bool(shared > (sound.end - sound.start) / 2)


def without_partner(pieces: Iterable[Heard], partner: Iterable[Heard]) -> Iterator[Heard]:
    """Leave out each sound whose frames were mostly louder at the partner's phone.

    Where the two phones do not hear the same thing, as on a night apart, every sound is kept.
    """
    coming = iter(partner)
    held: list[Heard] = []
    lag: int | None = None
    for heard in pieces:
        since, until = heard.start - CLOCK_REACH_S, heard.end + CLOCK_REACH_S
        held = [one for one in held if one.end > since]
        while (not held or held[-1].end < until) and (one := next(coming, None)) is not None:
            if one.end > since:
                held.append(one)
        theirs = _loudness(held, since, len(heard.loudness) + 2 * CLOCK_REACH_S * FRAMES_A_SECOND)
        if not heard.sounds or (paired := _lag(heard.loudness, theirs, lag)) is None:
            yield heard
            continue
        lag = paired
        is_theirs = theirs[lag : lag + len(heard.loudness)] > heard.loudness
        yield heard._replace(
            sounds=[one for one in heard.sounds if not _by_majority(is_theirs, heard, one)]
        )


def _loudness(pieces: Iterable[Heard], since: float, frames: int) -> np.ndarray:
    """Return the loudness of some frames, with NaN where nothing was heard."""
    loudness = np.full(frames, np.nan)
    for one in pieces:
        at = round((one.start - since) * FRAMES_A_SECOND) + np.arange(len(one.loudness))
        inside = (at >= 0) & (at < frames) & one.is_live
        loudness[at[inside]] = one.loudness[inside]
    return loudness


def _lag(own: np.ndarray, theirs: np.ndarray, last: int | None) -> int | None:
    """Return the frame of theirs that matches the first of our own, if the two correlate."""

    def sums(long: np.ndarray, short: np.ndarray) -> np.ndarray:
        return signal.correlate(long, short, "valid", "fft")

    present, theirs, ones = np.isfinite(theirs) * 1.0, np.nan_to_num(theirs), np.ones(len(own))
    count = np.maximum(sums(present, ones), 1)
    own_sum, their_sum = sums(present, own), sums(theirs, ones)
    own_spread = sums(present, own**2) - own_sum**2 / count
    their_spread = sums(theirs**2, ones) - their_sum**2 / count
    together = sums(theirs, own) - own_sum * their_sum / count
    correlation = together / np.sqrt(np.maximum(own_spread, 1) * np.maximum(their_spread, 1))
    correlation[count < FEWEST_SHARED_FRAMES] = 0
    best = int(correlation.argmax())
    if last is not None:
        nearest = max(last - 2, 0) + int(correlation[max(last - 2, 0) : last + 3].argmax())
        if correlation[nearest] >= max(correlation[best] - BETTER_LAG, LEAST_CORRELATION):
            return nearest
    return best if correlation[best] >= LEAST_CORRELATION else None


def _by_majority(votes: np.ndarray, heard: Heard, sound: Sound) -> bool:
    first, last = (round((time - heard.start) * FRAMES_A_SECOND) for time in sound[:2])
    own = votes[first:last]
    return bool(2 * own.sum() > len(own))
