"""scikit-learn's forests and boosted trees as plain arrays, which NumPy alone can score.

A stored model then needs no pickle, and no particular version of scikit-learn.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

FOREST, BOOSTED = "forest", "boosted"
SCORED_AT_ONCE = 2048


@dataclass(frozen=True)
class Trees:
    """The nodes of many trees, end to end. Stored models hold these names, so they must stay."""

    roots: np.ndarray
    children: np.ndarray  # Left and right. A leaf's children are itself.
    feature: np.ndarray
    threshold: np.ndarray
    value: np.ndarray  # A row for each node: each class's share, or else one number.
    classes: np.ndarray = field(default_factory=lambda: np.empty(0))  # A regressor has none.
    kind: str = FOREST
    baseline: np.ndarray = field(default_factory=lambda: np.empty(0))  # What boosting adds to.

    @classmethod
    def of(cls, fitted: Any) -> "Trees":
        """Flatten a fitted forest, classifier or regressor, or `HistGradientBoostingClassifier`."""
        if hasattr(fitted, "_predictors"):
            return _of_boosted(fitted)
        trees = [one.tree_ for one in fitted.estimators_]
        value = np.concatenate([tree.value[:, 0] for tree in trees])
        classes = np.array(list(getattr(fitted, "classes_", [])))
        return cls(
            *_joined([np.column_stack([one.children_left, one.children_right]) for one in trees]),
            np.concatenate([tree.feature.clip(0) for tree in trees]).astype(np.int32),
            np.concatenate([tree.threshold for tree in trees]),
            value / value.sum(axis=1, keepdims=True) if len(classes) else value,
            classes,
        )

    @classmethod
    def load(cls, arrays: Mapping[str, np.ndarray], prefix: str = "") -> "Trees":
        """Return the trees that `arrays(prefix)` gave. Other arrays may lie beside them."""
        own = {one.name: arrays[prefix + one.name] for one in fields(cls) if one.name != "kind"}
        return cls(**own, kind=str(arrays[f"{prefix}kind"]))

    def arrays(self, prefix: str = "") -> dict[str, np.ndarray]:
        return {prefix + one.name: np.asarray(getattr(self, one.name)) for one in fields(self)}

    def is_whole(self, features: int) -> bool:
        """Say whether every walk ends at a leaf with a value, for rows of this many features."""
        count = len(self.children)

        def within(places: np.ndarray, low: np.ndarray | int, high: int) -> bool:
            return places.dtype.kind == "i" and bool(((places >= low) & (places < high)).all())

        return (
            self.feature.shape == self.threshold.shape == self.value.shape[:-1] == (count,)
            and self.children.shape == (count, 2)
            and within(self.children, np.arange(count)[:, None], count)
            and within(self.roots, 0, count)
            and within(self.feature, 0, features)
            and bool(np.isfinite(self.value).all())
        )

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Return a row for each row of features: the chance of each of `classes`, or one value.

        A feature that is not a number always goes left, which scikit-learn need not do.
        """
        starts = range(0, max(1, len(features)), SCORED_AT_ONCE)
        return np.concatenate([self._scores(features[at : at + SCORED_AT_ONCE]) for at in starts])

    def predict(self, features: np.ndarray) -> np.ndarray:
        """Return the likeliest class of each row of features, or a regressor's value."""
        scores = self.scores(features)
        return self.classes[scores.argmax(axis=1)] if len(self.classes) else scores[:, 0]

    def _scores(self, features: np.ndarray) -> np.ndarray:
        if self.kind == FOREST:
            # scikit-learn's forests compare in single precision, and its boosting in double.
            return self.value[self._leaves(features.astype(np.float32))].mean(axis=1, dtype=float)
        # Each round of boosting has a tree for each class, or one tree for two classes.
        shape = len(features), len(self.roots) // len(self.baseline), len(self.baseline)
        logits = self.baseline + self.value[self._leaves(features), 0].reshape(shape).sum(axis=1)
        if len(self.baseline) == 1:
            logits = np.hstack([np.zeros_like(logits), logits])
        odds = np.exp(logits - logits.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def _leaves(self, features: np.ndarray) -> np.ndarray:
        rows = np.arange(len(features))[:, None]
        nodes = np.broadcast_to(self.roots, (len(features), len(self.roots)))
        while True:
            right = features[rows, self.feature[nodes]] > self.threshold[nodes]
            nodes, before = self.children[nodes, right.astype(np.intp)], nodes
            if np.array_equal(nodes, before):
                return nodes


def _of_boosted(fitted: Any) -> Trees:
    # scikit-learn has no public way to these trees. A test compares the scores with its own.
    trees = [one.nodes for each_class in fitted._predictors for one in each_class]
    pairs = [np.column_stack([tree["left"], tree["right"]]).astype(int) for tree in trees]
    nodes = np.concatenate(trees)
    return Trees(
        *_joined([np.where(pair == 0, -1, pair) for pair in pairs]),  # A leaf's are 0 there.
        nodes["feature_idx"].astype(np.int32),
        nodes["num_threshold"].copy(),
        nodes["value"][:, None].copy(),
        np.array(list(fitted.classes_)),
        BOOSTED,
        np.ravel(fitted._baseline_prediction),
    )


def _joined(children: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the roots and children of trees put end to end. A leaf's come in as negative."""
    roots = np.cumsum([0, *(len(pairs) for pairs in children[:-1])])
    moved = [
        root + np.where(pairs < 0, np.arange(len(pairs))[:, None], pairs)
        for root, pairs in zip(roots, children, strict=True)
    ]
    return roots, np.concatenate(moved).astype(np.int32)
