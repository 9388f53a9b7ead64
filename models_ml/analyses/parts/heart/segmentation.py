"""The default method's segmentation: where each sound is, and how sure that is."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from models_ml.analyses.parts.heart import bands, network
from models_ml.analyses.parts.heart.bands import FRAMES_A_SECOND
from models_ml.analyses.parts.heart.semi_markov import STATES, Path, best_path

# Durations are log-normal, by state. These suit any heart; a recording's own then replace them.
USUAL_S, USUAL_SPREAD = np.array([0.13, 0.19, 0.10, 0.42]), np.array([0.25, 0.35, 0.25, 0.6])
LEAST_SPREAD = np.array([0.15, 0.12, 0.15, 0.2])
SHORTEST_FRAMES, LONGEST_FRAMES, FEWEST_STAYS = 3, 2 * FRAMES_A_SECOND, 3
SD_PER_MAD = 1.48
# Neighbouring frames are far from independent, so each counts for less against the durations.
FRAME_WEIGHT, LEAST_CHANCE = 0.2, 1e-3
SURROUNDINGS_S = 8


class Segmentation(NamedTuple):
    path: Path
    # By frame: the network's chance of each state if a heart is heard, and that one is.
    chances: np.ndarray
    presence: np.ndarray
    # By frame: the mean chance, over some seconds, that a heart is heard and in the path's state.
    trust: np.ndarray


def segment(power: np.ndarray, weights: network.Weights) -> Segmentation:
    """Follow the heart's cycle through fine frames of band power."""
    chances, presence = network.chances(weights, bands.features(power[:: bands.STRIDE]))
    emissions = FRAME_WEIGHT * np.log(chances + LEAST_CHANCE)
    path = best_path(emissions, _durations(USUAL_S, USUAL_SPREAD))
    path = best_path(emissions, _own_durations(path, presence))
    agreement = chances[np.arange(len(chances)), path.by_frame()]
    trust = ndimage.uniform_filter1d(presence * agreement, SURROUNDINGS_S * FRAMES_A_SECOND)
    return Segmentation(path, chances, presence, trust.clip(0, 1))


def _own_durations(path: Path, presence: np.ndarray) -> np.ndarray:
    """Return durations fitted to a first path, where it heard a heart."""
    usual, spread = USUAL_S.copy(), USUAL_SPREAD.copy()
    for state in range(STATES):
        spans = path.spans(state)
        logs = np.log(np.diff(spans[presence[spans[:, 0]] > 0.5]) / FRAMES_A_SECOND)
        if len(logs) >= FEWEST_STAYS:
            usual[state] = np.exp(np.median(logs))
            spread[state] = SD_PER_MAD * np.median(np.abs(logs - np.median(logs)))
    return _durations(usual, np.hypot(spread, LEAST_SPREAD))


def _durations(usual_s: np.ndarray, spread: np.ndarray) -> np.ndarray:
    frames = np.arange(1, LONGEST_FRAMES + 1)
    distance = np.log(frames / FRAMES_A_SECOND / usual_s[:, None]) / spread[:, None]
    density = -0.5 * distance**2 - np.log(frames)
    return special.log_softmax(np.where(frames < SHORTEST_FRAMES, -np.inf, density), axis=1)
