"""Measures the CPU time of features and classifiers on this computer."""

import time
import timeit
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ingest.audio.spans import RATE
from models_ml.detectors.parts.track_statistics import STATISTICS, Feature, tracks_in
from models_ml.detectors.parts.tracks import STEPS, steps_for, tracks_of
from studyapp.config.tuning import reuse_freed_memory

REPEATS = 7


def cpu_seconds(work: Callable[[], object]) -> float:
    """Return the least CPU time of several runs, since other programs only add to it."""
    reuse_freed_memory()  # Or an FFT would seem four times dearer than it is.
    return min(timeit.repeat(work, timer=time.thread_time, repeat=REPEATS, number=1))


@dataclass
class FeatureTimes:
    """The CPU seconds for a second of audio, of each step and of each statistic of one track."""

    steps: dict[str, float]
    statistics: dict[str, float]

    @classmethod
    def measure(cls) -> "FeatureTimes":
        """Time them on ten seconds of noise, since they take about as long on any sound."""
        seconds = 10
        samples = np.random.default_rng(0).normal(0, 0.1, seconds * RATE).astype(np.float32)
        results, steps = {"samples": samples}, {}
        for name, step in STEPS.items():
            work = partial(step.compute, results[step.needs])
            results[name], steps[name] = work(), cpu_seconds(work) / seconds
        # All tracks at once, so that the time is the arithmetic's and not Python's.
        tracks = np.ascontiguousarray(tracks_of(samples))
        statistics = {
            name: cpu_seconds(partial(statistic, tracks)) / len(tracks) / seconds
            for name, statistic in STATISTICS.items()
        }
        return cls(steps, statistics)

    def of(self, features: Sequence[Feature]) -> float:
        """Return the time of these features. A step that several need is paid for once."""
        shared = sum(self.steps[step] for step in steps_for(tracks_in(features)))
        return shared + sum(self.statistics[statistic] for _, statistic in features)
