"""Trains the default method's network and Tailor's forest on marked recordings."""

from collections.abc import Callable, Sequence

import numpy as np

from models_ml.analyses.parts.heart import network, tailor
from models_ml.analyses.parts.heart.marked import Marked
from models_ml.analyses.parts.heart.model import HeartModel
from models_ml.analyses.parts.heart.scenes import Scenes
from models_ml.analyses.parts.heart.semi_markov import S1, SYSTOLE
from studyapp.errors import Refusal

SCENES_A_STEP, STEPS_AN_IMITATION = 16, 4
LEARNING_RATE, WARM_UP_SHARE, WEIGHT_DECAY = 5e-3, 0.05, 0.05
MOMENTUM, SQUARES_MOMENTUM, LARGEST_GRADIENT = 0.9, 0.99, 1.0
REPORT_EVERY = 500
FEWEST_BEATS = 10


def train_model(
    recordings: Sequence[Marked], steps: int, seed: int, report: Callable[[str], None]
) -> HeartModel:
    """Return a model. The same recordings, steps and seed give the same one."""
    if (beats := count_beats(recordings)) < FEWEST_BEATS:
        raise Refusal(
            f"Training needs at least {FEWEST_BEATS} beats, each an s1 and the s2 after it. "
            f"These recordings have {beats}."
        )
    weights = train_network(recordings, steps, seed, report)
    return HeartModel(weights, tailor.train_forest(recordings, seed))


def count_beats(recordings: Sequence[Marked]) -> int:
    """Return how many marked S1s are followed by their S2."""
    return sum(int((one.targets(one.spans(S1)[:, 1]) == SYSTOLE).sum()) for one in recordings)


def train_network(
    recordings: Sequence[Marked], steps: int, seed: int, report: Callable[[str], None]
) -> dict[str, np.ndarray]:
    """Return the network's weights, trained by AdamW with a rate that rises and then falls."""
    rng = np.random.default_rng(seed)
    scenes = Scenes(recordings, 1 + steps // STEPS_AN_IMITATION, rng)
    weights = network.first_weights(rng)
    means = {name: np.zeros_like(matrix) for name, matrix in weights.items()}
    squares = {name: np.zeros_like(matrix) for name, matrix in weights.items()}
    losses = []
    for step in range(1, steps + 1):
        loss, gradients = network.loss_and_gradients(weights, *scenes.batch(SCENES_A_STEP))
        size = sum(float((gradient**2).sum()) for gradient in gradients.values()) ** 0.5
        rate = LEARNING_RATE * min(step / steps / WARM_UP_SHARE, 1 - (step - 1) / steps)
        for name, matrix in weights.items():
            gradient = gradients[name] / max(1, size / LARGEST_GRADIENT)
            means[name] += (1 - MOMENTUM) * (gradient - means[name])
            squares[name] += (1 - SQUARES_MOMENTUM) * (gradient**2 - squares[name])
            spread = np.sqrt(squares[name] / (1 - SQUARES_MOMENTUM**step)) + 1e-8
            matrix -= rate * (means[name] / (1 - MOMENTUM**step) / spread + WEIGHT_DECAY * matrix)
        losses.append(loss)
        if step % REPORT_EVERY == 0:
            report(f"Step {step:,} of {steps:,}: loss {np.mean(losses[-REPORT_EVERY:]):.3f}")
    return weights
