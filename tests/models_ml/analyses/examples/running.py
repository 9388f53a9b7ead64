from functools import cache

import numpy as np

from models_ml.analyses.parts.running.generated import generate_run
from models_ml.analyses.parts.steps.generated import resting

RUN_S, REST_S = 25, 100


@cache
def run():
    return generate_run(RUN_S, [2], 168)


def example():
    strides = 30 / np.diff(run().steps[run().steps < RUN_S]).mean()
    expected = {
        "strides_per_breath": (2, 0.001),
        "breaths_per_minute": (strides / 2, 0.5),
        "strides_per_minute": (strides, 1),
    }
    return np.pad(run().audio, (0, REST_S * 16000)), 16000, expected


def motion_example():
    return np.vstack([run().motion, resting(REST_S)]), 100
