"""Converts between spans of samples and rows of frames."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from annotation.events.episodes import EPISODE_GAP
from ingest.audio.spans import RATE, Span, joined
from models_ml.detectors.interface import UNKNOWN

# A frame this near an event hears some of it, so it is no example of its absence.
NEAR = RATE // 2
# Frames that score less are too faint to lengthen a find.
FAINT_SCORE = 0.25


def frames_of(span: Span, hop: int) -> slice:
    """Return the frames whose centres lie in the span, or the nearest one when none does."""
    first, end = ((edge + (hop - 1) // 2) // hop for edge in span)
    if first < end:
        return slice(first, end)
    middle = (span.start + span.end - 1) // 2 // hop
    return slice(middle, middle + 1)


def frame_targets(
    frames: int, hop: int, events: Iterable[Span], known: Iterable[Span]
) -> np.ndarray:
    """Return a target for each frame: 1 in an event, 0 clear of any, or UNKNOWN.

    `known` is where every event of this label has been marked.
    """
    targets = np.full(frames, UNKNOWN, np.int8)
    events = list(events)
    near = (Span(max(0, start - NEAR), end + NEAR) for start, end in events)
    for spans, value in ((known, 0), (near, UNKNOWN), (events, 1)):
        for span in spans:
            targets[frames_of(span, hop)] = value
    return targets


def find_events(
    scores: np.ndarray, hop: int, samples: int, threshold: float, gap: int = EPISODE_GAP
) -> list[tuple[Span, float]]:
    """Return the runs of frames at or over the threshold, each with its best score.

    It suits brief sounds. Runs with no pause of `gap` samples between them are joined.
    """
    # Ending at half the nearby peak keeps an event from spreading as the threshold is lowered.
    nearby_peak = ndimage.maximum_filter1d(scores, 2 * (RATE // hop) + 1)
    inside = (scores >= threshold) & (scores >= nearby_peak / 2)
    return _events(joined(_runs(inside), closer_than=gap // hop), scores, hop, samples)


def find_lasting_events(
    scores: np.ndarray,
    hop: int,
    samples: int,
    threshold: float,
    gap: int = EPISODE_GAP,
    *,
    is_steady: bool = False,
) -> list[tuple[Span, float]]:
    """Return the episodes of a sound of any length, each with its best score.

    A threshold is chosen on the peaks of clips, and a long sound dips far below its peak. So an
    episode must reach the threshold once, and lasts while it scores half of that. Steady scores
    do not dip, and their episodes end at the threshold itself.
    """
    lasts_above = threshold if is_steady else max(threshold / 2, min(threshold, FAINT_SCORE))
    runs = joined(_runs(scores >= lasts_above), closer_than=-(-gap // hop))
    return [event for event in _events(runs, scores, hop, samples) if event[1] >= threshold]


def _runs(inside: np.ndarray) -> list[Span]:
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    return [Span(*run) for run in edges.reshape(-1, 2).tolist()]


def _events(
    runs: Iterable[Span], scores: np.ndarray, hop: int, samples: int
) -> list[tuple[Span, float]]:
    return [
        (Span(first * hop, min(end * hop, samples)), float(scores[first:end].max()))
        for first, end in runs
        # A last frame that is partly padding is not enough alone: an abrupt end can look like one.
        if first == 0 or (first + 1) * hop <= samples
    ]
