"""A small network of dilated convolutions, which says where in the heart's cycle each frame is.

It is plain NumPy, gradients included, so that a lab can retrain it without PyTorch.
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from models_ml.analyses.parts.heart.bands import FEATURES
from models_ml.analyses.parts.heart.semi_markov import STATES

WIDTH = 32
# Together they reach 2.7 s each way: two beats, even of a slow heart.
DILATIONS = (1, 2, 4, 8, 16, 32, 64, 6, 1)
TAPS = 3
# Targets, besides the states of the cycle.
NOISE, UNKNOWN = STATES, STATES + 1
# Each layer's matrix has its biases as a last row. The last output says whether a heart is heard.
SHAPES = {
    "input": (FEATURES + 1, WIDTH),
    **{f"layer_{number}": (TAPS * WIDTH + 1, WIDTH) for number in range(len(DILATIONS))},
    "output": (WIDTH + 1, STATES + 1),
}

Weights = Mapping[str, np.ndarray]


def first_weights(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Return random weights to start training from."""
    return {
        name: rng.normal(0, (1 if name == "input" else 0.4) / shape[0] ** 0.5, shape).astype("f4")
        for name, shape in SHAPES.items()
    }


def chances(weights: Weights, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each frame the chance of each state if a heart is heard, and that one is."""
    logits = _forward(weights, features[:, None])[0][:, 0]
    return special.softmax(logits[:, :STATES], axis=1), special.expit(logits[:, STATES])


def loss_and_gradients(
    weights: Weights, features: np.ndarray, targets: np.ndarray
) -> tuple[float, dict[str, np.ndarray]]:
    """Return the cross-entropy of both outputs, and its gradients. Axes are (frame, scene, ...)."""
    logits, inputs, rises = _forward(weights, features)
    is_heart, is_known = targets < NOISE, targets != UNKNOWN
    wanted = targets[..., None] == np.arange(STATES)
    log_states, presence = special.log_softmax(logits[..., :STATES], axis=-1), logits[..., STATES]
    loss = (
        -log_states[wanted].sum()
        + (np.logaddexp(0, presence) - is_heart * presence)[is_known].sum()
    )
    slope = np.empty_like(logits)
    slope[..., :STATES] = (np.exp(log_states) - wanted) * is_heart[..., None]
    slope[..., STATES] = (special.expit(presence) - is_heart) * is_known
    gradients = {}

    def back_through(name: str, slope: np.ndarray) -> np.ndarray:
        rows = _rows(slope)
        gradients[name] = np.vstack([_rows(inputs[name]).T @ rows, rows.sum(axis=0)])
        return (rows @ weights[name][:-1].T).reshape(inputs[name].shape)

    slope = back_through("output", slope / targets.size)
    for number, dilation in reversed(list(enumerate(DILATIONS))):
        taps = back_through(f"layer_{number}", slope * (rises[number] > 0))
        before, now, after = np.split(taps, TAPS, axis=-1)
        slope += now
        slope[:-dilation] += before[dilation:]
        slope[dilation:] += after[:-dilation]
    back_through("input", slope)
    return float(loss / targets.size), gradients


def _forward(
    weights: Weights, features: np.ndarray
) -> tuple[np.ndarray, dict[str, np.ndarray], list[np.ndarray]]:
    """Return the logits, and for the gradients each layer's input and what it added."""
    inputs, rises = {}, []

    def through(name: str, values: np.ndarray) -> np.ndarray:
        inputs[name] = values
        rows = _rows(values) @ weights[name][:-1]
        rows += weights[name][-1]
        return rows.reshape(*values.shape[:-1], -1)

    hidden = through("input", features)
    for number, dilation in enumerate(DILATIONS):
        taps = np.zeros((*hidden.shape[:-1], TAPS * WIDTH), hidden.dtype)
        before, now, after = np.split(taps, TAPS, axis=-1)
        before[dilation:], now[:], after[:-dilation] = hidden[:-dilation], hidden, hidden[dilation:]
        rises.append(np.maximum(through(f"layer_{number}", taps), 0))
        hidden += rises[-1]
    return through("output", hidden), inputs, rises


def _rows(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, values.shape[-1])
