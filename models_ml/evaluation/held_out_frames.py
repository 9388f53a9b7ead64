"""Scores held-out frames, to choose a threshold that suits detections in time."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from models_ml.detectors.interface import UNKNOWN, Detector, Example
from models_ml.detectors.parts.frames import NEAR
from models_ml.evaluation.folds import FittedModels, HeldOut


def held_out_frames(
    detector: Detector, fitted: FittedModels, examples: Sequence[Example]
) -> HeldOut:
    """Return each judged frame's score for the target, by a model that never heard its participant.

    Frames beside a mark are not learned from, but here count as outside it. Otherwise detections
    could spread at no cost.
    """
    reach = -(-NEAR // detector.hop)
    truth, scores, folds = [], [], []
    for example in examples:
        targets = example.targets[detector.target]
        judged = (targets != UNKNOWN) | ndimage.maximum_filter1d(targets == 1, 2 * reach + 1)
        truth.append(targets[judged] == 1)
        scores.append(fitted.without(example.participant).scores(example.features)[judged, 0])
        folds.append(np.full(judged.sum(), fitted.fold_of[example.participant], np.int8))
    return HeldOut(np.concatenate(truth), np.concatenate(scores), np.concatenate(folds))
