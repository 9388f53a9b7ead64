"""Each analysis's generated example, which has a known answer, as the input that it takes.

A module in `examples/` has `example()`, for the main input, and `piezo_example()` or
`motion_example()` for a sensor that is also read. Each returns the fields of `Example`. Where all
inputs are needed they begin together and are equally long, and the main one has the answer. One
that gives no value untrained also has `model()`.
"""

from functools import cache
from importlib import import_module
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ingest.sensors.formats.readings import Readings
from models_ml.analyses.interface import Context
from models_ml.analyses.parts.inputs import audio_blocks, motion_blocks, piezo_blocks


class Example(NamedTuple):
    samples: np.ndarray
    rate: int
    # By metric, its figure and the tolerance.
    expected: dict | None = None


@cache
def example_of(name, kind=""):
    module = _module(name)
    return Example(*getattr(module, f"{kind}_example", module.example)())


def model_of(analysis):
    return getattr(_module(analysis.name), "model", lambda: None)()


def sufficient_inputs(analysis):
    """Each list of inputs that is enough for it."""
    return [analysis.inputs] if analysis.needs_every_input else [[one] for one in analysis.inputs]


def run_method(analysis, given, method=None):
    """Gives a method its blocks, which `given` has by kind, so that it can read them only once."""
    also = {kind: iter(given.get(kind, ())) for kind, *_ in analysis.also_reads}
    blocks = iter(given.get(analysis.reads.kind, ()))
    return (method or analysis.default_method)(blocks, Context(model_of(analysis), also=also))


def as_blocks(analysis, start=0, reads=None):
    blocks = _blocks(analysis.name, *(reads or analysis.reads)[:2])
    return [block._replace(start=start + block.start) for block in blocks]


def repeated(analysis, seconds, reads=None):
    """The example again and again without a gap, each block a new array."""
    start = 0
    for block in cycle(as_blocks(analysis, reads=reads)):
        if start >= seconds:
            return
        yield block._replace(start=start, samples=block.samples.copy())
        start += len(block.samples) / block.rate


def _module(name):
    return import_module(f"tests.models_ml.analyses.examples.{name.replace('-', '_')}")


@cache
def _blocks(name, kind, wanted_rate):
    samples, rate, _ = example_of(name, kind)
    samples = samples.astype(np.float32)
    if kind == "audio":
        parts = (samples[at : at + 2**18] for at in range(0, len(samples), 2**18))
        return list(audio_blocks(0, parts, wanted_rate))
    times = np.arange(len(samples)) * 10**6 // rate
    if kind == "piezo":
        return list(piezo_blocks([Readings("piezo", times, samples[:, None])], wanted_rate))
    sensors = (
        Readings("accelerometer", times, samples[:, :3]),
        Readings("gyroscope", times, samples[:, 3:]),
    )
    return list(motion_blocks(*([sensor] for sensor in sensors), wanted_rate))
