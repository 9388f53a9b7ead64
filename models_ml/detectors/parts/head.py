"""A logistic head on frozen embeddings, and how it learns from a study's labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from models_ml.detectors.interface import UNKNOWN, Example

# Of the standardised embedding. The starter's own score is left almost unpenalised.
INVERSE_PENALTY = 0.01
STARTER_SCALE = 3
ANCHOR_FRAMES = 100
CLIPS_FOR_HALF_TRUST = 20
HARDEST_FRAMES, RANDOM_FRAMES = 3, 3
# These bound the time and memory of a fit, however many labels a study has.
MOST_CLIPS, MOST_FRAMES_OF_A_KIND = 20_000, 8_000


@dataclass
class Head:
    """A logistic regression for each label, over one frame's embedding."""

    labels: list[str]
    weights: np.ndarray  # A column for each label. The last row is the bias.

    @classmethod
    def load(cls, arrays: Mapping[str, np.ndarray]) -> "Head":
        return cls(arrays["labels"].tolist(), arrays["weights"])

    def arrays(self) -> dict[str, np.ndarray]:
        return {"labels": np.array(self.labels), "weights": self.weights}

    def column(self, label: str) -> np.ndarray | None:
        """Return one label's weights, or None if it does not know that label."""
        return self.weights[:, self.labels.index(label)] if label in self.labels else None

    def scores(self, features: np.ndarray) -> np.ndarray:
        # In float64, so that confident scores stay in order and do not all round to 1.
        return 1 / (1 + np.exp(-_logits(features, self.weights).astype(float).clip(-30, 30)))


def fit_head(
    examples: Sequence[Example], labels: Sequence[str], starter: Head | None, seed: int
) -> Head:
    """Fit a head for each label, starting from the starter's where it has one."""
    rng = np.random.default_rng(seed)
    if len(examples) > MOST_CLIPS:
        examples = _fewer(examples, rng)
    features = np.concatenate([example.features for example in examples], dtype=np.float32)
    # A row for each clip, so that each one's best frames are found without a loop.
    lengths = np.array([len(example.features) for example in examples])
    filled = np.arange(lengths.max()) < lengths[:, None]
    columns = []
    for label in labels:
        targets = np.full(filled.shape, UNKNOWN, np.int8)
        for row, example in zip(targets, examples, strict=True):
            row[: len(example.features)] = example.targets.get(label, UNKNOWN)
        start = starter.column(label) if starter else None
        columns.append(_fit(features, filled, targets, start, rng))
    return Head(list(labels), np.column_stack(columns).astype(np.float32))


def _fewer(examples: Sequence[Example], rng: np.random.Generator) -> list[Example]:
    """Thin the examples to MOST_CLIPS. Those with an event are kept first, up to half."""
    shuffled = [examples[index] for index in rng.permutation(len(examples)).tolist()]
    eventful = [any((t == 1).any() for t in example.targets.values()) for example in shuffled]
    first = list(compress(shuffled, eventful))
    rest = [*compress(shuffled, np.logical_not(eventful)), *first[MOST_CLIPS // 2 :]]
    return [*first[: MOST_CLIPS // 2], *rest][:MOST_CLIPS]


def _logits(features: np.ndarray, weights: np.ndarray) -> np.ndarray:
    weights = weights.astype(np.float32)
    return features.astype(np.float32, copy=False) @ weights[:-1] + weights[-1]


def _fit(
    features: np.ndarray,
    filled: np.ndarray,
    targets: np.ndarray,
    start: np.ndarray | None,
    rng: np.random.Generator,
) -> np.ndarray:
    """Fit one label's weights.

    A clip is judged by its highest score, and an episode has pauses in it.

    So this learns from the better half of the frames in events, and from the hardest of the rest.
    Which those are depends on the model, so it goes round twice.
    """
    weights = np.zeros(features.shape[1] + 1) if start is None else start
    if not ((targets == 1).any() and (targets == 0).any()):
        return weights
    # The frames of one cough are much alike, so a few clips are less evidence than they seem.
    clips = (targets == 1).any(axis=1).sum()
    trust = 1 if start is None else clips**2 / (clips**2 + CLIPS_FOR_HALF_TRUST**2)
    logits = np.zeros(filled.shape, np.float32)
    for _ in range(2):
        logits[filled] = _logits(features, weights)
        chance = rng.random(filled.shape, np.float32)
        merit = logits if weights.any() else chance
        inside = _best(merit, targets == 1, -(-(targets == 1).sum(axis=1) // 2))
        hard = _best(merit, targets == 0, HARDEST_FRAMES)
        easy = _best(chance, (targets == 0) & ~hard, RANDOM_FRAMES)
        marked, hardest, others = (
            _at_most(ranking[filled], chosen[filled])
            for ranking, chosen in ((chance, inside), (merit, hard), (chance, easy))
        )
        rows = np.concatenate([marked, hardest, others])
        weights = _regress(features[rows], np.arange(len(rows)) < len(marked), start, trust)
    return weights


def _best(merit: np.ndarray, among: np.ndarray, count: np.ndarray | int) -> np.ndarray:
    """In each row, the `count` highest of the places that `among` allows."""
    falling = -np.sort(np.where(among, -merit, np.inf), axis=1)
    last = np.broadcast_to(np.clip(count, 1, merit.shape[1]) - 1, len(merit))
    return among & (merit >= falling[np.arange(len(merit)), last][:, None])


def _at_most(merit: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(chosen)
    return rows[np.argsort(-merit[rows], kind="stable")[:MOST_FRAMES_OF_A_KIND]]


def _regress(
    features: np.ndarray, truth: np.ndarray, start: np.ndarray | None, trust: float
) -> np.ndarray:
    """Fit the starter's score, rescaled, plus a correction that the penalty keeps small."""
    from sklearn.linear_model import LogisticRegression  # Scoring does without it.

    mean = features.mean(axis=0)
    spread = features.std(axis=0)
    spread = spread + 0.1 * spread.mean() + 1e-9
    inputs = np.column_stack([(features - mean) / spread, np.zeros(len(features))])
    weights = np.full(len(features), trust)
    if start is not None:
        inputs[:, -1] = STARTER_SCALE * _logits(features, start)
        # Made-up frames on which the starter is exactly right hold its scale and bias in place,
        # until real frames outnumber them.
        anchors = np.zeros((4, inputs.shape[1]))
        anchors[:, -1] = STARTER_SCALE * np.array([2, 2, -2, -2])
        right = 1 / (1 + np.exp(-2))
        inputs = np.vstack([inputs, anchors])
        truth = np.append(truth, [True, False, False, True])
        weights = np.append(weights, ANCHOR_FRAMES / 2 * np.tile([right, 1 - right], 2))
    # Lighter frames are the same as a heavier penalty, whose name differs between versions.
    fitted = LogisticRegression(solver="newton-cholesky", tol=1e-3)
    fitted.fit(inputs, truth, weights * INVERSE_PENALTY)
    correction = fitted.coef_[0, :-1] / spread
    result = np.append(correction, fitted.intercept_[0] - correction @ mean)
    return result if start is None else result + STARTER_SCALE * fitted.coef_[0, -1] * start
