"""Trains in folds, so that every participant can be scored by a model that never heard them."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from models_ml.detectors.interface import Detector, Example, Model, Starter, clip_scores
from models_ml.evaluation.metrics import Curve, Tally

MOST_FOLDS = 5
COUGHS_FOR_HALF_TRUST = 20
FEWEST_CLIPS_FOR_ANOTHER_LABEL = 15
LEARNING_CURVE_SHARES = (1 / 8, 1 / 4, 1 / 2)

Report = Callable[[str], None]


@dataclass
class FittedModels:
    """A model trained on everyone, and beside it one for each fold, trained without that fold."""

    model: Model
    fold_models: list[Model] = field(default_factory=list)
    fold_of: dict[int, int] = field(default_factory=dict)

    def without(self, participant: int) -> Model:
        """Return the model that was not trained on this participant."""
        fold = self.fold_of.get(participant)
        return self.model if fold is None else self.fold_models[fold]

    def held_out_scores(self, examples: Sequence[Example]) -> np.ndarray:
        """Return a row for each clip and a column for each label, from `without`.

        It is fair to clips that were labelled later too.
        """
        scores = np.zeros((len(examples), len(self.model.labels)))
        for row, example in enumerate(examples):
            scores[row] = clip_scores(self.without(example.participant), example.features)
        return scores


@dataclass
class HeldOut:
    """Each clip's score for one label, from a model that never heard its participant."""

    truth: np.ndarray
    scores: np.ndarray
    folds: np.ndarray
    starter: Starter | None = None
    # The same for the clips' frames. If given, they choose the threshold.
    frames: "HeldOut | None" = None

    @property
    def curve(self) -> Curve:
        return Curve.of(self.truth, self.scores)

    def threshold(self, among: np.ndarray | slice = slice(None)) -> float:
        """Return the best threshold for these clips, but near the starter's while they are few."""
        if self.frames:
            return self.frames.threshold(np.isin(self.frames.folds, self.folds[among]))
        if not self.truth[among].any():
            return self.starter.threshold if self.starter else 0.5
        best = Curve.of(self.truth[among], self.scores[among]).best_threshold
        if self.starter is None:
            return best
        start = self.starter.threshold
        coughs = int(self.truth[among].sum())
        return start + (best - start) * coughs / (coughs + COUGHS_FOR_HALF_TRUST)

    def found(self) -> np.ndarray:
        """Say which clips are found, each fold at the threshold chosen on the other folds."""
        found = np.zeros(len(self.truth), bool)
        for fold in np.unique(self.folds):
            own = self.folds == fold
            found[own] = self.scores[own] >= self.threshold(~own)
        return found


def figures_of(truth: np.ndarray, scores: np.ndarray, found: np.ndarray) -> dict[str, float]:
    """Return precision, recall and F1 of what was found, and best F1 and average precision."""
    tally = Tally.of(truth, found)
    curve = Curve.of(truth, scores)
    figures = {
        "precision": tally.precision,
        "recall": tally.recall,
        "f1": tally.f1,
        "best_f1": float(curve.f1.max()),
        "average_precision": curve.average_precision,
    }
    return {name: round(value, 4) for name, value in figures.items()}


def assign_folds(examples: Sequence[Example]) -> dict[int, int]:
    """Deal participants into folds by their clips of the target, so that every fold has some."""
    coughs = Counter(example.participant for example in examples if example.cough)
    people = sorted({example.participant for example in examples}, key=lambda p: (-coughs[p], p))
    return {person: rank % min(MOST_FOLDS, len(coughs)) for rank, person in enumerate(people)}


def labels_to_learn(detector: Detector, examples: Sequence[Example]) -> list[str]:
    """Return the target, and each other label that it can learn and has enough clips of."""
    labels = [detector.target]
    others = {label for example in examples for label in example.targets} - {detector.target}
    for label in filter(detector.learns, sorted(others)):
        sides = [
            [e.participant for e in examples if e.holds(label) is side] for side in (True, False)
        ]
        if all(len(s) >= FEWEST_CLIPS_FOR_ANOTHER_LABEL and len(set(s)) > 1 for s in sides):
            labels.append(label)
    return labels


def fit_with_folds(
    detector: Detector, examples: Sequence[Example], labels: list[str], seed: int, report: Report
) -> FittedModels:
    """Fit one model without each fold, and one on all participants."""
    fold_of = assign_folds(examples)
    count = max(fold_of.values()) + 1
    fold_models = []
    for fold in range(count):
        report(f"Cross-validation, round {fold + 1} of {count}")
        others = [example for example in examples if fold_of[example.participant] != fold]
        fold_models.append(detector.fit(others, labels, seed))
    report("Training on all participants")
    return FittedModels(detector.fit(examples, labels, seed), fold_models, fold_of)


def held_out_for(
    label: str,
    detector: Detector,
    fitted: FittedModels,
    examples: Sequence[Example],
    scores: np.ndarray,
) -> HeldOut:
    """Return the held-out scores for one label, from `fitted.held_out_scores`.

    Clips where the label is unknown are left out.
    """
    holds = [example.holds(label) for example in examples]
    known = np.array([value is not None for value in holds])
    folds = np.array([fitted.fold_of[example.participant] for example in examples])
    starter, start = detector.starter, detector.starter_thresholds.get(label)
    return HeldOut(
        np.array(holds, bool)[known],
        scores[known, fitted.model.labels.index(label)],
        folds[known],
        Starter(starter.model, start) if starter and start is not None else None,
    )


def paper_protocol(
    detector: Detector, examples: Sequence[Example], labels: list[str], seed: int, report: Report
) -> dict[str, float]:
    """Return figures from five stratified 80/20 rounds, pooled.

    The same people are on both sides, so it flatters.
    """
    truth = np.array([example.cough for example in examples])
    shuffled = np.random.default_rng(seed).permutation(len(truth))
    rounds = np.zeros(len(truth), int)
    scores = np.zeros(len(truth))
    # Dealt out class by class, so that each round has its share of the target.
    by_class = shuffled[np.argsort(truth[shuffled], kind="stable")]
    rounds[by_class] = np.arange(len(truth)) % MOST_FOLDS
    for turn in range(MOST_FOLDS):
        report(f"Testing on a random split, round {turn + 1} of {MOST_FOLDS}")
        model = detector.fit(
            [examples[at] for at in np.flatnonzero(rounds != turn).tolist()], labels, seed
        )
        for at in np.flatnonzero(rounds == turn).tolist():
            scores[at] = clip_scores(model, examples[at].features)[0]
    return figures_of(truth, scores, HeldOut(truth, scores, rounds, detector.starter).found())


def learning_curve(
    detector: Detector, examples: Sequence[Example], seed: int
) -> list[tuple[int, float]]:
    """Return held-out average precision over all clips, when a share of them is trained on."""
    if detector.is_slow:
        return []
    fold_of = assign_folds(examples)
    truth = np.array([example.cough for example in examples])
    chance = np.random.default_rng(seed).random(len(examples))
    points = []
    for share in LEARNING_CURVE_SHARES:
        some = [example for example, draw in zip(examples, chance, strict=True) if draw < share]
        parts = [
            [e for e in some if fold_of[e.participant] != f] for f in sorted(set(fold_of.values()))
        ]
        if all({example.cough for example in part} == {True, False} for part in parts):
            models = [detector.fit(part, [detector.target], seed) for part in parts]
            scores = FittedModels(models[0], models, fold_of).held_out_scores(examples)[:, 0]
            points.append((len(some), round(Curve.of(truth, scores).average_precision, 4)))
    return points
