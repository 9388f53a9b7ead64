import numpy as np

from models_ml.analyses.parts.steps.generated import walking
from tests.support.wrist_motion import RATE, meal


def example():
    motion = np.vstack([meal(120, np.random.default_rng(0)), walking(216)[: 120 * RATE]])
    return motion, RATE, {"eating": (0.5, 0.06)}
