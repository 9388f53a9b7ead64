import numpy as np

from models_ml.analyses.parts.steps.generated import resting, walking


def example():
    parts = [resting(20), walking(150), resting(25), walking(60, 84, bounce=1.2), resting(15)]
    return np.vstack(parts), 100, {"steps": (210, 5)}
