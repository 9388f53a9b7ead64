"""Generated runs of snores, and the scores of a made-up model of them. There is no audio."""

import numpy as np

from ingest.audio.spans import RATE, Span
from models_ml.detectors.parts.frames import find_lasting_events
from models_ml.sampling.excerpts import Detected, FrameScores
from models_ml.sampling.layouts import layout_for
from studyapp.targets import target_of
from tests.support.listener import span
from tests.support.simulated_listening import Scene

SECONDS, HOP, THRESHOLD = 120, 2048, 0.5
LAYOUT = layout_for(target_of("snore"), RATE // 2)
FALSE_ALARMS_IN_A_SCENE = 1


def run_of_snores(rng):
    """Up to 30 breaths. Some snores are followed by a second, 0.6 to 0.9 s later."""
    period, start, snores = rng.uniform(3.5, 5), rng.uniform(1, 60), []
    for breath in range(rng.integers(4, 31)):
        at = start + breath * period + rng.uniform(-0.1, 0.1)
        if rng.random() < 0.15:
            second = at + 1 + rng.uniform(0.6, 0.9)
            snores += [span(at, at + 1), span(second, second + 0.6)]
        else:
            snores.append(span(at, at + rng.uniform(0.6, 2.5)))
    return [one for one in snores if one.end < SECONDS * RATE]


def snoring_scene(rng, snoring=0.5, deaf=0.15, layout=LAYOUT):
    """A share `snoring` of scenes hold a run, and the model is deaf to a share of whole runs.

    It hears each snore up to 0.8 s late. Nothing is removed as silence.
    """
    truth = run_of_snores(rng) if rng.random() < snoring else []
    scores = 0.11 * rng.random(-(-SECONDS * RATE // HOP)) ** 8
    level = 0 if rng.random() < deaf else rng.uniform(0.55, 1)
    for one in truth:
        late = int(min(rng.uniform(0, 0.8) * RATE, one.length / 2))
        scores[(one.start + late) // HOP : one.end // HOP] = level * rng.uniform(0.6, 1.2)
    for at in rng.integers(0, len(scores) - 6, rng.poisson(FALSE_ALARMS_IN_A_SCENE)):
        scores[at : at + 6] = 0.8
    found = find_lasting_events(scores, HOP, SECONDS * RATE, THRESHOLD, layout.gap)
    return Scene(
        FrameScores(np.minimum(scores, 1), HOP, SECONDS * RATE),
        THRESHOLD,
        [Detected(*one, min(score, 1), None) for one, score in found],
        [Span(0, SECONDS * RATE)],
        truth,
        layout,
    )
