"""Settles the unit of a sensor's readings by what they show, or asks for it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ingest.sensors.formats.columns import GRAVITY, HOW_TO_MAP, SCALES
from ingest.sensors.formats.readings import Block, Spool, Stream
from studyapp.errors import Refusal

RANGES = {
    "heart_rate": (0, 300),
    "battery": (0, 100),
    "accelerometer": (-2000, 2000),
    "gyroscope": (-100, 100),
}
# More readings than this share out of range are a wrong unit, and not a glitch.
MOST_IMPOSSIBLE = 0.2
# In rad/s. Gyroscopes in watches and phones stop at 2,000 degrees a second.
FASTEST_MEASURED, FAST_FOR_A_PEAK, FAST_TO_KEEP_UP = 36, 12, 5
# Movement averages out over this many readings, and gravity does not.
AVERAGED = 64
FARTHEST_GRAVITY = 200_000


def in_our_units(
    sensor: str, spool: Spool, units: list[str], warn: Callable[[str], None]
) -> Stream:
    """Return a sensor's readings in m/s², rad/s, beats a minute or percent."""
    if sensor == "piezo":  # Its gain and offset depend on the circuit, so no unit would say more.
        return Stream(sensor, spool)
    kind = sensor if sensor in RANGES else "accelerometer"
    scale = np.array([SCALES.get(unit, 1) for unit in units], np.float32)
    sample = spool.sample().astype(float)
    if kind == "accelerometer":
        scale *= _acceleration_scale(sensor, sample * scale, units, warn)
    elif kind == "gyroscope" and not any(units):
        _check_rotation(sample, warn)
    elif kind == "battery" and not any(units) and sample.max() <= 1:
        scale *= 100
    least, most = RANGES[kind]
    impossible = 0

    def scaled(block: Block) -> Block:
        nonlocal impossible
        if kind == "battery":
            block = block.where(block.values[:, 0] >= 0)  # A phone gives -1 when it does not know.
        with np.errstate(over="ignore"):
            values = block.values * scale
        possible = ((values >= least) & (values <= most)).all(axis=1)
        impossible += len(possible) - int(possible.sum())
        return Block(block.times, values).where(possible)

    stream = Stream(kind, spool.changed(scaled), bool(scale[0] == np.float32(GRAVITY)))
    if impossible > max(MOST_IMPOSSIBLE * spool.rows, 1) or impossible == spool.rows:
        low, high = (sample * scale).min(), (sample * scale).max()
        raise Refusal(f"the {kind} reads {low:g} to {high:g}, which cannot be.")
    if impossible:
        warn(f"Readings of the {kind} that cannot be were left out: {impossible:,}.")
    if kind == "accelerometer":
        return replace(stream, has_gravity=sensor != "linear" and shows_gravity(sample * scale))
    return stream


def shows_gravity(values: np.ndarray) -> bool:
    """Say whether acceleration in m/s² includes gravity."""
    low, high = np.percentile(np.linalg.norm(values, axis=1), [30, 70]) / GRAVITY
    return bool(low > 0.9 and high < 1.1) or _steady_size(values) > 0.6 * GRAVITY


def with_gravity(linear: Stream, gravity: Stream) -> Stream | None:
    """Return acceleration with gravity added back, if gravity was logged all through it."""

    def added(block: Block) -> Block:
        start, end = block.times.min() - FARTHEST_GRAVITY, block.times.max() + FARTHEST_GRAVITY
        known = gravity.spool.between(start, end)
        if not len(known.times):
            return block.where(slice(0))
        after = np.searchsorted(known.times, block.times)
        around = known.times[[(after - 1).clip(0), after.clip(max=len(known.times) - 1)]]
        pull = [np.interp(block.times - start, known.times - start, one) for one in known.values.T]
        total = Block(block.times, block.values + np.column_stack(pull))
        return total.where(np.abs(around - block.times).min(axis=0) <= FARTHEST_GRAVITY)

    total = replace(linear.changed(added), has_gravity=True)
    return total if total.spool.rows == linear.spool.rows else None


def _steady_size(values: np.ndarray) -> float:
    runs = np.array_split(values, max(1, len(values) // AVERAGED))
    return float(np.median([np.linalg.norm(np.median(run, axis=0)) for run in runs]))


def _acceleration_scale(
    sensor: str, sample: np.ndarray, units: list[str], warn: Callable[[str], None]
) -> float:
    """Return what to multiply by. Gravity gives a unit away: it is 1 in g, and 9.8 in m/s²."""
    if set(units) == {"si"}:
        return 1
    low, size, high = np.percentile(np.linalg.norm(sample, axis=1), [30, 50, 70])
    # At a reading a second or fewer, the device can turn between any two.
    is_steady = sensor != "linear" and (high < 1.15 * low or _steady_size(sample) > 0.6 * size)
    ask = f"Head the columns like x (g), x (mg) or x (m/s^2). {HOW_TO_MAP}."
    if any(units):
        if is_steady and size > 5 * GRAVITY:
            raise Refusal(f"the accelerometer reads {size:.3g} m/s² at rest, in its unit. {ask}")
        if is_steady and low > 0.9 and high < 1.1:
            warn("Its acceleration stays near 1 m/s². If it is in g, head the columns like x (g).")
        return 1
    for one_g in (1, GRAVITY, 1000):
        if is_steady and 0.75 * one_g < size < (1.3 if one_g == 1000 else 2) * one_g:
            return GRAVITY / one_g
    if size > 2 * GRAVITY:
        raise Refusal(f"the accelerometer reads about {size:.0f}, which is in no known unit. {ask}")
    if size:
        warn(
            f"Its acceleration has no unit, and no gravity to show one. It was read as m/s². {ask}"
        )
    return 1


def _check_rotation(sample: np.ndarray, warn: Callable[[str], None]) -> None:
    usual, peak = np.percentile(np.abs(sample).max(axis=1), [50, 99], method="lower")
    hint = f"If it is in degrees, head the columns like x (deg/s). {HOW_TO_MAP}."
    if peak > FASTEST_MEASURED:
        raise Refusal(f"the gyroscope reaches {peak:g}, which cannot be rad/s. {hint}")
    if peak > FAST_FOR_A_PEAK or usual > FAST_TO_KEEP_UP:
        warn(f"The gyroscope was read as rad/s, though {peak:g} is then very fast. {hint}")
