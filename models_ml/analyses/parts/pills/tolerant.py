"""The published gestures, and also those made more gently, more slowly or amid other movement.

What is added needs gravity. Its limits were set on generated doses and on real motion with none.
"""

import numpy as np
from scipy import ndimage

from models_ml.analyses.parts.pills import RATE, published
from models_ml.analyses.parts.pills.published import Span

# A twist is a burst of shaking, in m/s², that stands over the time around it.
LEAST_SHAKING, TIMES_THE_USUAL, USUAL_S = 0.3, 2, 20
TWIST_S = 1.25, 8
FEWEST_REVERSALS = 3
# The hand stays on the bottle, so the wrist tilts no further than this, in radians.
MOST_TILT, MOST_TILT_IN_A_SECOND = np.radians([45, 35])
# A palm-up may take this long to turn this far, and the palm must then stay up.
TURN_S, LEAST_TURN, HELD_S = 1.5, np.radians(75), 0.75
# Shares of gravity: out of the watch's face when the palm is up, and along a hanging forearm.
FACE_DOWN, HANGING = -0.5, 0.75
# The face counts as turned downwards or upwards once it is this far past sideways.
PAST_SIDEWAYS = 0.1


def twists(acceleration: np.ndarray) -> list[Span]:
    """Return the short bursts of to-and-fro movement during which the wrist keeps its posture."""
    quick = acceleration - _averaged(acceleration, 1)
    shaking = _averaged(np.linalg.norm(quick, axis=1), 0.5)
    usual = ndimage.median_filter(shaking, USUAL_S * RATE + 1, mode="reflect")
    up = upwards(acceleration, 1)
    # A reach for the bottle, or a palm-up straight after, is not part of the twist.
    padded = np.pad(up, ((RATE // 2, RATE // 2), (0, 0)), "edge")
    is_steady = (padded[RATE:] * padded[:-RATE]).sum(axis=1) > np.cos(MOST_TILT_IN_A_SECOND)
    is_shaking = shaking > np.maximum(LEAST_SHAKING, TIMES_THE_USUAL * usual)
    return [
        run
        for run in published.runs(is_shaking & is_steady)
        if TWIST_S[0] <= (run.end - run.start) / RATE <= TWIST_S[1]
        and _keeps_a_raised_posture(up[run.start : run.end])
        and _reversals(quick[run.start : run.end]) >= FEWEST_REVERSALS
    ]


def palm_ups(acceleration: np.ndarray, rotation: np.ndarray) -> list[Span]:
    """Return the turns about the forearm that leave the watch's face down for a moment."""
    up, length, held = upwards(acceleration, 0.3), round(TURN_S * RATE), round(HELD_S * RATE)
    found = []
    for down in published.runs(up[:, 2] < FACE_DOWN):
        start, end = max(0, down.start - length), down.start + held
        if down.end < end or up[start : down.start, 2].max(initial=-1) < -2 * PAST_SIDEWAYS:
            continue
        roll, *others = np.ptp(np.cumsum(rotation[start:end], axis=0), axis=0) / RATE
        if roll > max(LEAST_TURN, 2 * max(others)) and np.abs(up[start:end, 0]).max() < HANGING:
            found.append(Span(start, end))
    return found


def turns_back(acceleration: np.ndarray, turn: Span) -> bool:
    """Say whether a turn takes the palm from up to down, which the published rule also counts."""
    before = acceleration[max(0, turn.start - RATE // 4) : turn.start + 1].mean(axis=0)
    after = acceleration[turn.end - 1 : turn.end + RATE // 4].mean(axis=0)
    limit = PAST_SIDEWAYS * 9.81
    return bool(before[2] < -limit and after[2] > limit)


def rotation_from_gravity(acceleration: np.ndarray) -> np.ndarray:
    """Stand in for a gyroscope. A turn about the vertical does not show."""
    up = upwards(acceleration, 0.2)
    return np.cross(np.diff(up, axis=0, prepend=up[:1]), up) * RATE


def upwards(acceleration: np.ndarray, seconds: float) -> np.ndarray:
    smooth = _averaged(acceleration, seconds)
    return smooth / np.linalg.norm(smooth, axis=1, keepdims=True).clip(1e-6)


def _keeps_a_raised_posture(up: np.ndarray) -> bool:
    return bool((up @ up.T).min() > np.cos(MOST_TILT) and abs(up[:, 0].mean()) < HANGING)


def _reversals(quick: np.ndarray) -> int:
    """Count how often the most moved axis swings from one side to the other."""
    track = quick[:, quick.std(axis=0).argmax()]
    return int(np.count_nonzero(np.diff(np.sign(track[np.abs(track) > track.std() / 2]))))


def _averaged(samples: np.ndarray, seconds: float) -> np.ndarray:
    return ndimage.uniform_filter1d(samples, round(seconds * RATE) | 1, axis=0, mode="nearest")
