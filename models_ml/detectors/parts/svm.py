"""A two-class RBF SVM as two arrays, so that scoring needs no version of scikit-learn."""

import numpy as np
from scipy.spatial.distance import cdist


def fitted(inputs: np.ndarray, truth: np.ndarray, gamma: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the support vectors, and their weights followed by the bias. Classes weigh alike."""
    from sklearn.svm import SVC  # Scoring does without it.

    machine = SVC(gamma=gamma, class_weight="balanced").fit(inputs, truth)
    return machine.support_vectors_, np.append(machine.dual_coef_, machine.intercept_)


def margins(
    inputs: np.ndarray, vectors: np.ndarray, weights: np.ndarray, gamma: float
) -> np.ndarray:
    """Return each row's margin, which is positive on the side where `truth` was true."""
    return np.exp(-gamma * cdist(inputs, vectors, "sqeuclidean")) @ weights[:-1] + weights[-1]
