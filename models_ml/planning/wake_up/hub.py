"""Runs a graph over one unbroken stretch of input, as the low-power hub would."""

import numpy as np

from models_ml.planning.wake_up.blocks import KINDS, Form
from models_ml.planning.wake_up.graph import AXES, MICROPHONE, THRESHOLD_SIGNS, Graph

# A replay keeps time in tenths of a second.
MOMENTS_PER_S = 10
VALUES_AT_ONCE = 2_000_000


class Hub:
    """Gives a *level* for each moment: the graph wakes the processor where it is high enough.

    The level is the most that reached the graph's last threshold, so one run serves every setting
    of it. It is negated for a maxThreshold, and minus infinity where nothing arrived.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        last = graph.threshold
        nodes = graph.nodes[:-1] if last else graph.nodes
        self._steps = [(one, KINDS[one.name].start(one.takes, *one.params)) for one in nodes]
        self._sign = THRESHOLD_SIGNS[last.name] if last else 1
        self._source = nodes[-1].id if nodes else graph.channels[0]
        self._period = nodes[-1].gives.period if nodes else 1
        self._samples = self._ticks = 0
        self._found: list[tuple[np.ndarray, np.ndarray]] = []

    def feed(self, samples: np.ndarray) -> None:
        """Take the next samples: a row of audio, or motion with a column for each axis."""
        rate = self._graph.rate
        most = int(rate * min(60, VALUES_AT_ONCE / max(self._graph.work, 1)))
        for first in range(0, len(samples), most):
            values = self._sign * self._outputs(samples[first : first + most])
            ticks = np.flatnonzero(~np.isnan(values))
            moments = ((self._ticks + ticks + 1) * self._period - 1) * MOMENTS_PER_S // rate
            starts = np.flatnonzero(np.diff(moments, prepend=-1))
            self._found.append((moments[starts], np.maximum.reduceat(values[ticks], starts)))
            self._ticks += len(values)
        self._samples += len(samples)

    def levels(self) -> np.ndarray:
        """Return the level of each moment so far. The last moment may be a part of one."""
        levels = np.full(-(-self._samples * MOMENTS_PER_S // self._graph.rate), -np.inf)
        for moments, values in self._found:
            levels[moments] = np.maximum(levels[moments], values)
        return levels

    def _outputs(self, samples: np.ndarray) -> np.ndarray:
        given: dict[str | int, np.ndarray] = {
            name: (samples if name == MICROPHONE else samples[:, AXES.index(name)]).astype(float)
            for name in self._graph.channels
        }
        with np.errstate(all="ignore"):
            for node, step in self._steps:
                values = step(*(given[source] for source in node.sources))
                if node.gives.form == Form.SAMPLES:  # A ratio over zero is no value.
                    values = np.where(np.isinf(values), np.nan, values)
                given[node.id] = values
        return given[self._source]


def written_level(graph: Graph) -> float:
    """Return the level at which the graph wakes the processor as it is written."""
    if last := graph.threshold:
        return THRESHOLD_SIGNS[last.name] * last.params[0]
    return float(np.finfo(float).min)
