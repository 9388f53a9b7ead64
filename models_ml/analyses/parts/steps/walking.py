"""Finds the time of each step in regular walking or running.

A bout is a run of beats that could be steps, of which enough are surely steps. So a bout keeps its
first and last steps and its turns, which are too uneven to be believed alone.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_closing, median_filter

from models_ml.analyses.parts.steps.bounce import CADENCES_HZ, LEAST_BOUNCE
from models_ml.analyses.parts.steps.rhythm import Beats, beats_of

FEWEST_STEPS = 6
FEWEST_SURE_STEPS, LEAST_SURE_SHARE = 4, 0.1
# A bout goes on through this many uneven beats, as when a hand is raised.
LONGEST_LAPSE = 4
# A beat is judged by the median of this many.
NEIGHBOURS = 5
# The most that the cadence changes from one step to the next, as a share of it.
SURE_CHANGE, POSSIBLE_CHANGE = 0.07, 0.2
SURE_VERTICALITY, POSSIBLE_VERTICALITY = 0.5, 0.3
# A runner's arms pump so hard that little of their motion is up and down.
RUNNING_HZ, RUNNING_BOUNCE = 2.2, 3.0
# Stride likeness and purity, added. A pocket has little purity, and stairs have little likeness.
SURE_REGULARITY, POSSIBLE_REGULARITY = 0.95, 0.3
# Without gravity, any gesture can pass for vertical, so more regularity is asked.
SURE_REGULARITY_WITHOUT_GRAVITY = 1.2
# A bounce under this, in m/s², could be a vehicle's, so its strides must be more alike.
GENTLE_BOUNCE, GENTLE_LIKENESS = 1.2, 0.75
# Left and right steps differ, so strides are more alike than steps. Claps are all the same.
LEAST_ALTERNATION, LEAST_SWAY = 0.1, 0.05
# An arm or a leg that swings freely makes them so much more alike that little else is needed.
CLEAR_ALTERNATION = 1.1
# On the trunk they hardly differ, so there even a gentle bounce counts if it is even and vertical.
TRUNK_LIKENESS, TRUNK_VERTICALITY = 0.93, 0.8
# There this bounce, in m/s², is enough at any cadence: quick, short steps can be soft.
TRUNK_BOUNCE = 0.7
# A firm and steady rhythm at a walking pace needs no other sign, wherever the device is carried.
STEADY_LIKENESS, STEADY_CHANGE = 0.88, 0.03
# The filters ring for a beat or two after the last step. Those have less of the nearby bounce.
LEAST_SHARE_OF_BOUNCE = 0.3


class Steps(NamedTuple):
    """Times in seconds from the first row. Two steps make a stride."""

    times: np.ndarray
    # Beats that could be steps, and belong to no bout.
    doubtful: np.ndarray


def find_steps(acceleration: np.ndarray, rate: int) -> Steps:
    """Return the steps in unbroken acceleration: x, y and z in m/s², with or without gravity.

    With gravity, a step's time is the top of its upward push. Without, it may be the bottom.
    """
    beats = beats_of(acceleration, rate)
    if len(beats.times) < FEWEST_STEPS:
        return Steps(np.zeros(0), np.zeros(0))
    is_possible, is_sure = _judged(beats)
    is_step = np.zeros_like(is_possible)
    edges = np.flatnonzero(np.diff(is_possible, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2):
        if is_sure[first:last].sum() >= max(FEWEST_SURE_STEPS, LEAST_SURE_SHARE * (last - first)):
            bounce = beats.bounce[first:last]
            firm = first + np.flatnonzero(bounce >= LEAST_SHARE_OF_BOUNCE * np.median(bounce))
            is_step[firm[0] : firm[-1] + 1] = firm[-1] + 1 - firm[0] >= FEWEST_STEPS
    return Steps(beats.times[is_step], beats.times[is_possible & ~is_step])


def _judged(beats: Beats) -> tuple[np.ndarray, np.ndarray]:
    """Return which beats could be steps, and which surely are."""
    cadence, bounce = _typical(beats.cadence_hz), _typical(beats.bounce)
    verticality, likeness = _typical(beats.verticality), _typical(beats.stride_likeness)
    change = _typical(np.abs(np.gradient(np.log(beats.cadence_hz))))
    regularity = likeness + _typical(beats.purity)
    is_running = (cadence > RUNNING_HZ) & (bounce > RUNNING_BOUNCE)
    alternation = likeness - _typical(beats.step_likeness)
    swings = alternation > CLEAR_ALTERNATION
    is_steady = (likeness > STEADY_LIKENESS) & (change < STEADY_CHANGE)
    is_steady &= (cadence < RUNNING_HZ) & (bounce > GENTLE_BOUNCE)
    # A runner's time in the air clips the magnitude, which hides some of an upright bounce.
    is_upright = verticality > np.where(is_running, SURE_VERTICALITY, TRUNK_VERTICALITY)
    is_on_trunk = (likeness > TRUNK_LIKENESS) & is_upright
    is_on_trunk &= beats.has_gravity | (cadence < RUNNING_HZ)
    is_strong = bounce > np.interp(cadence, *LEAST_BOUNCE)
    is_strong |= is_on_trunk & (bounce > TRUNK_BOUNCE) & (cadence < CADENCES_HZ[-1])
    is_possible = (
        is_strong
        & (change < POSSIBLE_CHANGE)
        & (regularity > POSSIBLE_REGULARITY)
        & ((verticality > POSSIBLE_VERTICALITY) | is_running | swings | is_steady)
    )
    is_possible |= binary_closing(is_possible, np.ones(LONGEST_LAPSE + 1)) & is_strong
    alternates = alternation > LEAST_ALTERNATION
    alternates &= _typical(beats.sway) > LEAST_SWAY
    sure_regularity = np.where(beats.has_gravity, SURE_REGULARITY, SURE_REGULARITY_WITHOUT_GRAVITY)
    is_sure = (
        (change < SURE_CHANGE)
        & ((regularity > sure_regularity) | swings)
        & ((verticality > SURE_VERTICALITY) | is_running | swings)
        & ((bounce > GENTLE_BOUNCE) | (likeness > GENTLE_LIKENESS))
        & (alternates | is_on_trunk)
    )
    return is_possible, is_sure | is_steady


def _typical(figures: np.ndarray) -> np.ndarray:
    return median_filter(figures, NEIGHBOURS, mode="mirror")
