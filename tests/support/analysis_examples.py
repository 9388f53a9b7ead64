"""Each analysis's generated example, which has a known answer, as the input that it takes."""

from functools import cache
from importlib import import_module
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ingest.sensors.formats.readings import Readings
from models_ml.analyses.parts.inputs import audio_blocks, motion_blocks


class Example(NamedTuple):
    samples: np.ndarray
    rate: int
    # By metric, its figure and the tolerance.
    expected: dict


@cache
def example_of(name):
    module = import_module(f"tests.models_ml.analyses.examples.{name.replace('-', '_')}")
    return Example(*module.example())


def as_blocks(analysis, start=0):
    blocks = _blocks(analysis.name, *analysis.reads)
    return [block._replace(start=start + block.start) for block in blocks]


def repeated(analysis, seconds):
    """The example again and again without a gap, each block a new array."""
    start = 0
    for block in cycle(as_blocks(analysis)):
        if start >= seconds:
            return
        yield block._replace(start=start, samples=block.samples.copy())
        start += len(block.samples) / block.rate


@cache
def _blocks(name, kind, wanted_rate):
    samples, rate, _ = example_of(name)
    samples = samples.astype(np.float32)
    if kind == "audio":
        parts = (samples[at : at + 2**18] for at in range(0, len(samples), 2**18))
        return list(audio_blocks(0, parts, wanted_rate))
    times = np.arange(len(samples)) * 10**6 // rate
    sensors = (
        Readings("accelerometer", times, samples[:, :3]),
        Readings("gyroscope", times, samples[:, 3:]),
    )
    return list(motion_blocks(*([sensor] for sensor in sensors), wanted_rate))
