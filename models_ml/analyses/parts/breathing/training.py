"""Trains WearBreathing, and a filter for the spectral estimate, and tests both by person."""

from collections.abc import Callable, Mapping
from importlib.util import find_spec

import numpy as np

from models_ml.analyses.parts.breathing.at_rest import CLEAR
from models_ml.analyses.parts.breathing.pool import Pool
from models_ml.analyses.parts.held_out import HeldOut, Reader, report_of
from models_ml.analyses.parts.learning import (
    Arrays,
    Examples,
    Trained,
    folds_of,
)

WEARBREATHING, FILTERED_SPECTRUM = "WearBreathing", "Spectral estimate, learned filter"


def has_pytorch() -> bool:
    return find_spec("torch") is not None


def train(people: Mapping[int, Examples], progress: Callable[[str], None]) -> Trained:
    """Test each kind of model on people it never saw, and return the best if it is worth using."""
    pool = Pool(people)
    fold_of = folds_of(np.unique(pool.people).tolist())
    folds = np.array([fold_of[person] for person in pool.people.tolist()])
    count = max(fold_of.values()) + 1
    kinds = {WEARBREATHING: pool.fit_wearbreathing} if has_pytorch() else {}
    kinds[FILTERED_SPECTRUM] = pool.fit_spectral_filter

    models: dict[str, list[Arrays]] = {name: [] for name in kinds}
    readers = []
    for name, fit in kinds.items():
        rates, qualities = np.empty((2, len(folds)))
        for fold in range(count):
            progress(f"{name}: fold {fold + 1} of {count}")
            models[name].append(fit(folds != fold))
            rates[folds == fold], qualities[folds == fold] = pool.read(
                models[name][-1], folds == fold
            )
        readers.append(Reader(name, rates, qualities, qualities >= CLEAR))

    targets = pool.examples.targets
    means = np.array([targets[folds != fold].mean() for fold in range(count)])
    held = HeldOut(targets, pool.people, means[folds])
    report = report_of(held, readers, pool.untrained(), pool.published())
    report["lacks_pytorch"] = WEARBREATHING not in kinds
    if report["why_not_used"]:
        return Trained(report, [], fold_of)
    best = report["best"]
    progress(f"{best}: everybody")
    return Trained(report, [*models[best], kinds[best](np.ones(len(folds), bool))], fold_of)
