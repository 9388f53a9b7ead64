"""What an analysis declares, what it is given, and what it gives back.

Times are seconds on the participant's clock: Unix time in a study, and from the start of the file
for `tussis analyse`. They need float64.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from models_ml.analyses.parts.learning import LabelLearning, Learning


class Block(NamedTuple):
    """Some unbroken input. The next block begins where this one ends, or later after a gap.

    Audio is a float32 row, from -1 to 1. Motion has six columns: acceleration x, y and z in m/s²,
    with gravity if the device gave it, then rotation in rad/s, which is NaN without a gyroscope.
    Piezo is a float32 row, in whatever unit and with whatever offset the sensor gave.
    """

    start: float
    rate: int
    samples: np.ndarray

    @property
    def end(self) -> float:
        return self.start + len(self.samples) / self.rate

    def follows(self, earlier: "Block") -> bool:
        """Say whether it continues an earlier block without a gap."""
        return abs(self.start - earlier.end) < 0.5 / self.rate


class Value(NamedTuple):
    """One result. An event has the value 1. `quality` runs from 0 to 1, and higher is surer."""

    start_s: float
    end_s: float
    metric: str
    value: float
    quality: float


class Adds(StrEnum):
    """How a metric's values make one figure for a longer time."""

    SUM = "sum"
    # Weighted by each value's length.
    MEAN = "mean"
    # Counted. The count is 0, and not a gap, only where the analysis gave some other value.
    EVENTS = "events"
    # One figure for a whole night or week. It is never divided, and each weighs the same in a mean.
    WHOLE = "whole"


class Metric(NamedTuple):
    key: str
    title: str
    # Of one value, such as "steps" or "breaths a minute". Pages show what is counted per hour.
    unit: str
    adds: Adds
    # Single heart sounds, say, are exported and too many to draw.
    is_drawn: bool = True
    decimals: int = 1
    # The least and most that a reference value can be.
    possible: tuple[float, float] = (0, 1e6)
    # An event can come with a second that names its kind, as `bite` does with `bite_apple`.
    has_kinds: bool = False

    def kind(self, key: str) -> "Metric | None":
        """Return the kind of it that has this key, if that is one."""
        is_kind = self.has_kinds and key.startswith(f"{self.key}_")
        return self._replace(key=key) if is_kind else None


class Evidence(NamedTuple):
    """Why anyone should believe an analysis, in the sentences that pages and datasheets show."""

    # The published method that it is, or grew from.
    source: str
    tested_on: str
    result: str
    limits: str
    # It has met no real recording with a known answer.
    is_generated_only: bool = False


class Input(NamedTuple):
    """What an analysis reads, and how many samples a second it wants."""

    kind: Literal["audio", "motion", "piezo"]
    rate: int
    # Time in which a sensor gave fewer readings a second is a gap. Resampling would hide that.
    least_rate: int = 0


@dataclass(frozen=True)
class Context:
    """What a study can give an analysis besides its input. Loose files have none of it."""

    # The arrays of the model that the study trained, from people other than this participant.
    model: Mapping[str, np.ndarray] | None = None
    # By label, the start and end of each sound that the study's own detector found.
    detections: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    # The audio of the participant who sleeps beside this one, over the same time.
    beside: Iterable[Block] | None = None
    # When they are expected to be asleep: by their diary, or else the study's night.
    usual_sleep: Sequence[tuple[float, float]] = ()
    # By kind, the input that the analysis `also_reads`, on the same clock. Loose files have this.
    also: Mapping[str, Iterable[Block]] = field(default_factory=dict)


# Takes blocks in order of time, and may go through them only once. It gives no value where it
# cannot tell, none across a gap, and holds only a few minutes of input at once.
Method = Callable[[Iterable[Block], Context], Iterable[Value]]


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """A way to turn a participant's audio or sensor readings into values.

    Web processes read this declaration, so a method imports SciPy and the like when it is called.
    """

    name: str
    title: str
    # What it measures and what it needs, in a sentence or two for the settings page.
    summary: str
    # Raise it whenever the default method's values would change. Studies then run it again.
    version: int
    reads: Input
    # Sensors that an analysis of audio reads too. Its method finds them in `Context.also`.
    also_reads: Sequence[Input] = ()
    # If so, it is given only the time that all its inputs cover. Otherwise any one is enough, and
    # it is given audio only where the sensors have no readings, so that nothing counts twice.
    needs_every_input: bool = False
    # The first is the one that pages lead with.
    metrics: Sequence[Metric]
    evidence: Evidence
    # By name. Studies use the first; the others are there to compare it with.
    methods: Mapping[str, Method]
    # The quality gate: values under it are left out, unless a study sets its own.
    least_quality: float = 0.5
    # A study gives it the input that begins in one hour, or from one noon to the next, at a time.
    period: Literal["hour", "night"] = "hour"
    # The parts of `Context` that a study should fill in.
    uses: Sequence[Literal["model", "detections", "beside", "usual_sleep"]] = ()
    # How a study trains that model from its reference values, or from its labels.
    learning: Learning | LabelLearning | None = None
    # If `tussis analyse --model` may give it a model from a file: refuses arrays that are not one.
    check_model: Callable[[Mapping[str, np.ndarray]], object] | None = None
    # Makes values for a week, from its start, its end and its values that passed the gate.
    weekly: Callable[[float, float, Sequence[Value]], Iterable[Value]] | None = None

    @property
    def default_method(self) -> Method:
        return next(iter(self.methods.values()))

    @property
    def inputs(self) -> list[Input]:
        return [self.reads, *self.also_reads]

    @property
    def input_name(self) -> str:
        """What it reads, in words, such as "motion" or "audio with motion"."""
        names = ["piezo signal" if kind == "piezo" else kind for kind, *_ in self.inputs]
        return (" with " if self.needs_every_input else " or ").join(names)

    def metric(self, key: str) -> Metric | None:
        """Return a declared metric, or one kind of it."""
        declared = (metric for metric in self.metrics if metric.key == key)
        return next(filter(None, chain(declared, (one.kind(key) for one in self.metrics))), None)
