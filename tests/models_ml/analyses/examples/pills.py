import numpy as np

from tests.support.wrist_motion import RATE, dose


def example():
    rng = np.random.default_rng(0)
    parts = [dose(rng), dose(rng, twist=False), dose(rng), dose(rng, palm_up=False)]
    return np.vstack(parts), RATE, {"dose": (2, 0), "twist": (3, 0), "palm_up": (3, 0)}
