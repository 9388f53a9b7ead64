"""The default method's sleep and wake: a two-state hidden Markov model over the minutes.

Its numbers were set by judgement, not fitted: there are no real nights to fit them to.
"""

import numpy as np

from models_ml.analyses.parts.sleep.heard import (
    BREATH,
    COUGH,
    MOVEMENT,
    OTHER,
    SNORE,
    VOICE,
    runs_of,
)
from models_ml.analyses.parts.sleep.minutes import Minutes

# Seconds of a minute, and the log odds of wake that they give. One turn in bed does not outweigh
# the cost of waking and falling asleep again; three restless minutes do, or one of steady moving.
STIRRING = ((0, 1, 4, 10, 25), (-1.8, 0.8, 2.4, 3.6, 7.0))
SNORING = ((0, 2, 6), (0, 0, -2.5))
CHANCE_OF_CHANGE = 0.05
# Less voice than this in a minute is a mutter or a mistake.
LEAST_VOICE_S = 5
DROWNING_S = 30
# Fewer seconds of a sleeper's sounds than this in a minute could be a creak of the house.
LEAST_SIGN_S = 0.5


def chance_awake(minutes: Minutes) -> np.ndarray:
    """Return the chance that each minute is awake. Those not heard get 0.5."""
    stirring = minutes.seconds[MOVEMENT] + minutes.seconds[VOICE] * has_voices(minutes)
    evidence = np.interp(stirring, *STIRRING) + np.interp(minutes.seconds[SNORE], *SNORING)
    log_odds = np.zeros(len(minutes))
    for start, end in runs_of(minutes.is_heard):
        own = evidence[start:end]
        log_odds[start:end] = _from_earlier(own) + own + _from_earlier(own[::-1])[::-1]
    return 1 / (1 + np.exp(-log_odds))


def has_voices(minutes: Minutes) -> np.ndarray:
    """Say which minutes have talk or music in them, and no snoring to show that it is ignored."""
    return (minutes.seconds[VOICE] >= LEAST_VOICE_S) & ~has_snoring(minutes)


def is_drowned_out(minutes: Minutes) -> np.ndarray:
    """Say which minutes have so much other sound that movement could have gone unheard."""
    return (minutes.seconds[OTHER] >= DROWNING_S) & ~has_snoring(minutes)


def has_snoring(minutes: Minutes) -> np.ndarray:
    return minutes.seconds[SNORE] > SNORING[0][1]


def has_person(minutes: Minutes) -> np.ndarray:
    """Say which minutes have a sound of somebody in the room."""
    signs = sum(minutes.seconds[label] for label in (MOVEMENT, SNORE, COUGH, BREATH))
    return minutes.is_heard & ((signs >= LEAST_SIGN_S) | has_voices(minutes))


def _from_earlier(evidence: np.ndarray) -> np.ndarray:
    """Return the log odds of wake that each minute has from those before it."""
    carried = np.zeros(len(evidence))
    for minute in range(1, len(evidence)):
        awake = 1 / (1 + np.exp(-carried[minute - 1] - evidence[minute - 1]))
        awake += CHANCE_OF_CHANGE * (1 - 2 * awake)
        carried[minute] = np.log(awake / (1 - awake))
    return carried
