"""Turns gestures into values: each twist, palm-up and dose, and a count for each 10 s."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts import wear
from models_ml.analyses.parts.gravity import NO_GRAVITY, has_gravity
from models_ml.analyses.parts.pieces import in_pieces
from models_ml.analyses.parts.pills import RATE, published, tolerant
from models_ml.analyses.parts.pills.published import Span
from studyapp.errors import Refusal

WINDOW_S, PIECE_S, MARGIN_S = 10, 600, 60
# A shorter stretch has no room for a dose, so its 0 would mean nothing.
SHORTEST_S = 4
# The quality of a gesture that meets the published rule, and of one that is only like it.
AS_PUBLISHED, TOLERATED = 1.0, 0.6

# The quality of each gesture.
Gestures = dict[Span, float]
# Finds the twists and the palm-ups in unbroken motion.
Finder = Callable[[np.ndarray], tuple[Gestures, Gestures]]


def values_of(blocks: Iterable[Block], find: Finder) -> Iterator[Value]:
    """Yield the events, and their count in each window, with quality 0 if the watch lay idle."""
    values = in_pieces(blocks, partial(_of_piece, find=find), seconds=PIECE_S, margin_s=MARGIN_S)
    return wear.with_idle_time_marked(values, "gestures")


def published_gestures(motion: np.ndarray) -> tuple[Gestures, Gestures]:
    if np.isnan(motion[:, 3:]).all():
        raise Refusal("The published method needs a gyroscope. The default can do without one.")
    return (
        dict.fromkeys(published.twists(motion[:, :3]), AS_PUBLISHED),
        dict.fromkeys(published.palm_ups(motion[:, 3:]), AS_PUBLISHED),
    )


def tolerant_gestures(motion: np.ndarray) -> tuple[Gestures, Gestures]:
    acceleration, measured = motion[:, :3], motion[:, 3:]
    if not has_gravity(acceleration):
        if np.isnan(measured).all():
            raise Refusal(f"{NO_GRAVITY} Without it, this analysis needs a gyroscope.")
        return published_gestures(motion)
    rotation = np.where(np.isnan(measured), tolerant.rotation_from_gravity(acceleration), measured)
    turns = [
        one for one in published.palm_ups(measured) if not tolerant.turns_back(acceleration, one)
    ]
    return (
        _together(published.twists(acceleration), tolerant.twists(acceleration)),
        _together(turns, tolerant.palm_ups(acceleration, rotation)),
    )


def _together(exact: list[Span], alike: list[Span]) -> Gestures:
    """Return the gestures of both kinds, and only once where both found the same."""
    added = (
        one for one in alike if not any(one.start < end and start < one.end for start, end in exact)
    )
    return dict.fromkeys(exact, AS_PUBLISHED) | dict.fromkeys(added, TOLERATED)


def _of_piece(piece: Block, find: Finder) -> list[Value]:
    if len(piece.samples) < SHORTEST_S * RATE:
        return []

    def over(start: int, end: int, metric: str, value: float, quality: float) -> Value:
        return Value(piece.start + start / RATE, piece.start + end / RATE, metric, value, quality)

    twists, palm_ups = find(piece.samples)
    values = [over(*span, "twist", 1, quality) for span, quality in twists.items()]
    values += [over(*span, "palm_up", 1, quality) for span, quality in palm_ups.items()]
    values += [
        over(twist.start, turn.end, "dose", 1, min(twists[twist], palm_ups[turn]))
        for twist, turn in published.doses(list(twists), sorted(palm_ups))
    ]
    for start in range(0, len(piece.samples), WINDOW_S * RATE):
        end = min(start + WINDOW_S * RATE, len(piece.samples))
        count = sum(start <= one.start < end for one in (*twists, *palm_ups))
        is_still = not count and wear.is_still(piece.samples[start:end, :3])
        values.append(over(start, end, wear.STILL if is_still else "gestures", count, 1.0))
    return sorted(values)
