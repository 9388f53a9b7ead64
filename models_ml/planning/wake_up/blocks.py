"""The stock blocks that a wake-up condition is made of.

A block gives one value for each tick of its clock, and NaN where it has none to pass on. A frame or
a spectrum is a row. Blocks are fed a stretch in pieces, and keep what they need of the past.
"""

from collections.abc import Callable
from enum import StrEnum
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

LONGEST_WINDOW = 32_768
Step = Callable[..., np.ndarray]


class Form(StrEnum):
    SAMPLES = "samples"
    FRAMES = "frames"
    SPECTRA = "spectra"


class Signal(NamedTuple):
    """What a channel or a block gives."""

    # Of the sensor, a second.
    rate: int
    # The sensor's samples in one tick.
    period: int = 1
    form: Form = Form.SAMPLES
    # The samples in a frame, and how many of those there were in a second.
    width: int = 1
    frame_rate: float = 0

    @property
    def ticks_per_second(self) -> float:
        return self.rate / self.period

    @property
    def frequencies(self) -> np.ndarray:
        return np.fft.rfftfreq(self.width, 1 / self.frame_rate)


class Parameter(NamedTuple):
    name: str
    least: float = -np.inf
    most: float = np.inf
    is_whole: bool = False
    is_optional: bool = False


class Kind(NamedTuple):
    """A kind of block. `start` takes its input's signal and its parameters, and gives its step."""

    about: str
    start: Callable[..., Step]
    parameters: tuple[Parameter, ...] = ()
    takes: tuple[Form, ...] = (Form.SAMPLES,)
    # None for the form that it takes.
    gives: Form | None = Form.SAMPLES
    inputs: tuple[int, int] = (1, 1)
    needs_fft: bool = False


class _Past:
    """Puts the last few values before each new piece. At the start they are NaN."""

    def __init__(self, length: int) -> None:
        self._kept = np.full(length, np.nan)

    def before(self, values: np.ndarray) -> np.ndarray:
        joined = np.concatenate([self._kept, values])
        self._kept = joined[len(values) :].copy()
        return joined


def _window(taper: Callable[[int], np.ndarray], _: Signal, size: int, step: int = 0) -> Step:
    """Frames end on multiples of the step, so that windows of any size with one step can merge."""
    past, weights, step, seen = _Past(size), taper(size), step or size, 0

    def run(values: np.ndarray) -> np.ndarray:
        nonlocal seen
        frames = sliding_window_view(past.before(values), size)[step - seen % step :: step]
        seen += len(values)
        return frames * weights

    return run


def _of_arrivals(step: Step) -> Step:
    """Give a step only the values that arrive, as after a threshold."""

    def run(values: np.ndarray) -> np.ndarray:
        result, arrived = values.copy(), ~np.isnan(values)
        if arrived.any():
            result[arrived] = step(values[arrived])
        return result

    return run


def _moving_average(_: Signal, length: int) -> Step:
    past = _Past(length)

    def run(values: np.ndarray) -> np.ndarray:
        joined = past.before(values)
        sums = np.nancumsum(joined)
        return np.where(np.isnan(joined[1:][: len(values)]), np.nan, sums[length:] - sums[:-length])

    return _of_arrivals(lambda values: run(values) / length)


def _exponential_average(_: Signal, weight: float) -> Step:
    from scipy.signal import lfilter

    last = None

    def run(values: np.ndarray) -> np.ndarray:
        nonlocal last
        before = values[0] if last is None else last
        averages = lfilter([weight], [1, weight - 1], values, zi=[(1 - weight) * before])[0]
        last = averages[-1]
        return averages

    return _of_arrivals(run)


def _turning_point(sign: int, _: Signal) -> Step:
    """A peak is known one tick after it. A flat top counts once, where it ends."""
    past, was_rising = _Past(1), False

    def run(values: np.ndarray) -> np.ndarray:
        nonlocal was_rising
        joined = past.before(values)
        slopes = np.concatenate([[1 if was_rising else -1], sign * np.diff(joined)])
        is_rising = slopes[_latest(slopes != 0)] > 0
        was_rising = is_rising[-1]
        return np.where(is_rising[:-1] & (slopes[1:] < 0), joined[:-1], np.nan)

    return run


def _hold(_: Signal, ticks: int) -> Step:
    past = _Past(ticks)

    def run(values: np.ndarray) -> np.ndarray:
        joined = past.before(values)
        latest = _latest(~np.isnan(joined))
        return np.where(np.arange(len(joined)) - latest <= ticks, joined[latest], np.nan)[ticks:]

    return run


def _latest(marked: np.ndarray) -> np.ndarray:
    """Return, for each place, the last marked place up to it, or 0."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))


def _filter(keeps: np.ufunc, signal: Signal, hertz: float) -> Step:
    kept = keeps(signal.frequencies, hertz)
    if signal.form == Form.SPECTRA:
        return lambda spectra: spectra * kept
    return lambda frames: np.fft.irfft(np.fft.rfft(frames) * kept, signal.width)


def _statistic(of_rows: Step, signal: Signal) -> Step:
    if signal.form == Form.SPECTRA:
        return lambda spectra: of_rows(_magnitudes(spectra, signal), axis=1)
    return partial(of_rows, axis=1)


def _magnitudes(spectra: np.ndarray, signal: Signal) -> np.ndarray:
    """Scale them so that a sine in a rectangular window has its own amplitude."""
    return np.abs(spectra) * (2 / signal.width)


def band_of(signal: Signal, low: float = 0, high: float = np.inf) -> np.ndarray:
    """Say which frequencies lie in a band. 0 Hz never does: gravity would always dominate."""
    hertz = signal.frequencies
    return (hertz > 0) & (hertz >= low) & (hertz <= high)


def _dominant_magnitude(signal: Signal, *band: float) -> Step:
    inside = band_of(signal, *band)
    return lambda spectra: _magnitudes(spectra[:, inside], signal).max(axis=1)


def _dominant_frequency(signal: Signal, *band: float) -> Step:
    inside = band_of(signal, *band)

    def run(spectra: np.ndarray) -> np.ndarray:
        sizes = np.abs(spectra[:, inside])
        hertz = signal.frequencies[inside][sizes.argmax(axis=1)]
        return np.where(sizes.max(axis=1) > 0, hertz, np.nan)

    return run


def _zero_crossing_rate(frames: np.ndarray) -> np.ndarray:
    rates = np.diff(frames < 0, axis=1).mean(axis=1)
    return np.where(np.isnan(frames).any(axis=1), np.nan, rates)


def _threshold(meets: np.ufunc, _: Signal, limit: float) -> Step:
    return lambda values: np.where(meets(values, limit), values, np.nan)


def _all_of(*branches: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(branches).any(axis=0), np.nan, branches[0])


def _always(step: Step) -> Callable[[Signal], Step]:
    return lambda _: step


_FRAMES, _SPECTRA, _ROWS = (Form.FRAMES,), (Form.SPECTRA,), (Form.FRAMES, Form.SPECTRA)
_PAIR, _SEVERAL = (2, 2), (2, 8)
_LENGTH = Parameter("length", 1, LONGEST_WINDOW, is_whole=True)
_WINDOW = (
    Parameter("size", 2, LONGEST_WINDOW, is_whole=True),
    Parameter("step", 1, LONGEST_WINDOW, is_whole=True, is_optional=True),
)
_CUT_OFF = (Parameter("Hz", 0),)
_BAND = Parameter("lowest Hz", 0, is_optional=True), Parameter("highest Hz", 0, is_optional=True)
_LIMIT = (Parameter("limit"),)
_STATISTICS: dict[str, tuple[str, Step]] = {
    "mean": ("mean", np.mean),
    "variance": ("variance", np.var),
    "stdDev": ("standard deviation", np.std),
    "min": ("least value", np.min),
    "max": ("greatest value", np.max),
}

KINDS = {
    "window": Kind(
        "a frame of the last values, at each step",
        partial(_window, np.ones),
        _WINDOW,
        gives=Form.FRAMES,
    ),
    "hammingWindow": Kind(
        "a tapered frame", partial(_window, np.hamming), _WINDOW, gives=Form.FRAMES
    ),
    "fft": Kind(
        "a frame's spectrum", _always(np.fft.rfft), (), _FRAMES, Form.SPECTRA, needs_fft=True
    ),
    "ifft": Kind(
        "a spectrum's frame",
        lambda signal: partial(np.fft.irfft, n=signal.width),
        takes=_SPECTRA,
        gives=Form.FRAMES,
        needs_fft=True,
    ),
    "lowPass": Kind(
        "a frame or spectrum with nothing above a frequency",
        partial(_filter, np.less_equal),
        _CUT_OFF,
        _ROWS,
        gives=None,
        needs_fft=True,
    ),
    "highPass": Kind(
        "a frame or spectrum with nothing below a frequency",
        partial(_filter, np.greater_equal),
        _CUT_OFF,
        _ROWS,
        gives=None,
        needs_fft=True,
    ),
    "movingAvg": Kind("the mean of the last values, once it is full", _moving_average, (_LENGTH,)),
    "expMovingAvg": Kind(
        "an exponential average, with this weight on the newest value",
        _exponential_average,
        (Parameter("weight", 1e-9, 1),),
    ),
    "zeroCrossingRate": Kind(
        "the share of a frame's neighbouring samples that differ in sign",
        _always(_zero_crossing_rate),
        takes=_FRAMES,
    ),
    **{
        name: Kind(
            f"the {about} of a frame, or of a spectrum's magnitudes",
            partial(_statistic, of_rows),
            takes=_ROWS,
        )
        for name, (about, of_rows) in _STATISTICS.items()
    },
    "dominantMagnitude": Kind(
        "the magnitude of a spectrum's strongest frequency", _dominant_magnitude, _BAND, _SPECTRA
    ),
    "dominantFrequency": Kind("that frequency, in Hz", _dominant_frequency, _BAND, _SPECTRA),
    "localMax": Kind("the value of each peak", partial(_turning_point, 1)),
    "localMin": Kind("the value of each trough", partial(_turning_point, -1)),
    "hold": Kind("the last value, for this many ticks more", _hold, (_LENGTH,)),
    "minThreshold": Kind(
        "values of at least the limit", partial(_threshold, np.greater_equal), _LIMIT
    ),
    "maxThreshold": Kind("values of at most the limit", partial(_threshold, np.less_equal), _LIMIT),
    "vectorMagnitude": Kind(
        "the root of the sum of its inputs' squares",
        _always(lambda *axes: np.linalg.norm(axes, axis=0)),
        inputs=(1, 8),
    ),
    "difference": Kind("its first input less its second", _always(np.subtract), inputs=_PAIR),
    "ratio": Kind("its first input over its second", _always(np.divide), inputs=_PAIR),
    "allOf": Kind("its first input, when all have a value", _always(_all_of), inputs=_SEVERAL),
    "anyOf": Kind(
        "the greatest of the inputs that have a value",
        _always(lambda *branches: reduce(np.fmax, branches)),
        inputs=_SEVERAL,
    ),
}
