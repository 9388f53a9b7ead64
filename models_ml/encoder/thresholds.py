"""Chooses the starter's thresholds for life, where coughs are rare and other sounds are not.

Training scenes are crowded with coughs and their near misses, so the best F1 on them would be the
wrong guide. Instead each kind of held-back sound is weighed by how often an hour holds it.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.random import Generator

from ingest.audio.spans import RATE
from models_ml.detectors.parts.head import Head
from models_ml.detectors.parts.log_mel import HOP
from models_ml.detectors.parts.onnx_encoder import session_of
from models_ml.encoder.scenes import FRAMES, SHIPPED_CLASSES, Mixer
from models_ml.encoder.sound_table import Sounds
from models_ml.encoder.variants import Bank, build_bank
from models_ml.evaluation.metrics import Curve

BACKGROUND, OTHER = "background", "other"
# An assumed hour. Two fifths of it are speech or other lasting sound, counted in scenes.
IN_AN_HOUR = {
    "cough": 4,
    "throat_clearing": 4,
    "laughter": 4,
    "sneeze": 0.5,
    OTHER: 100,
    BACKGROUND: 0.4 * 3600 * RATE / (FRAMES * HOP),
}
# Of one network alone, on sounds that were altered to be hard. Together the networks give fewer.
FALSE_ALARMS_AN_HOUR = 10
COUGH_CHANCE_IN_USE = 0.08

# For each kind of sound, a row for each example, with its highest score for each shipped class.
Scores = Mapping[str, Sequence[np.ndarray]]


def held_back_scores(model: bytes, head: Head, bank: Bank, rng: Generator) -> Scores:
    """Score scenes of one event each, and of backgrounds alone, from sounds never trained on."""
    mixer, session = Mixer(bank, rng), session_of(model)
    scores = defaultdict(list)
    for index in [*range(0, len(bank.events), 2), *[None] * 2 * len(bank.backgrounds)]:
        label = BACKGROUND if index is None else bank.events[index].label
        frames = mixer.lone_scene(index).astype(np.float32)[None]
        (embedding,) = session.run(["embedding"], {"log_mel": frames})
        highest = head.scores(embedding[0])[:, : len(SHIPPED_CLASSES)].max(axis=0)
        scores[label if label in IN_AN_HOUR else OTHER].append(highest)
    return scores


def chosen_thresholds(folds: Sequence[Scores]) -> list[float]:
    """Return, for each shipped class, the lowest threshold with few enough false alarms."""
    candidates = np.arange(0.05, 1, 0.005)
    thresholds = []
    for label in SHIPPED_CLASSES:
        false_alarms = sum(
            times * share_found(folds, kind, label, candidates)
            for kind, times in IN_AN_HOUR.items()
            if kind != label
        )
        allowed = candidates[np.less_equal(false_alarms, FALSE_ALARMS_AN_HOUR)]
        thresholds.append(round(float(allowed.min(initial=candidates[-1])), 3))
    return thresholds


def share_found(
    folds: Sequence[Scores], kind: str, label: str, thresholds: np.ndarray
) -> np.ndarray:
    """Return the share of one kind of sound that is taken for `label`, at each threshold."""
    column = SHIPPED_CLASSES.index(label)
    scores = np.array([row[column] for fold in folds for row in fold.get(kind, ())])
    return (scores[:, None] >= thresholds).sum(axis=0) / max(len(scores), 1)


def held_back_curve(
    model: bytes, sounds: Sounds, variants: int, seed: int, report: Callable[[str], None]
) -> Curve:
    """Return precision and recall over held-back scenes that have a clear cough or none."""
    rng = np.random.default_rng([seed, 1])
    mixer = Mixer(build_bank(rng, sounds, variants, report), rng, COUGH_CHANCE_IN_USE)
    session = session_of(model)
    truth, scores = [], []
    for _ in range(2 * len(mixer.bank.events)):
        scene = mixer.scene()
        if scene.targets[:, 0].any() or scene.weights[:, 0].all():
            truth.append(scene.targets[:, 0].any())
            frames = scene.log_mel.astype(np.float32)[None]
            scores.append(session.run(["cough"], {"log_mel": frames})[0].max())
    return Curve.of(np.array(truth), np.array(scores))
