"""Measures a runner's breathing, and names a ratio only where it keeps time with the strides."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from models_ml.analyses.parts.breath_sounds.rate import graded
from models_ml.analyses.parts.running.breaths import Breaths, breaths_in
from models_ml.analyses.parts.running.readings import GATE, RATIOS, Reading
from models_ml.analyses.parts.running.sound import TINY, Sound, sound_of
from models_ml.analyses.parts.running.strides import (
    HOP_S,
    Piece,
    Window,
    cut,
    running_windows,
    strides_per_minute,
)
from models_ml.analyses.parts.steps.walking import find_steps

WINDOW_S = 20
# Locked breathing slips by less than this share of a breath in a window.
MOST_SLIP = 0.15
# Windows whose rates for the same seconds differ by more than this share contradict each other.
MOST_DISAGREEMENT = 0.12
# Each of these triples gives quality 0, 0.5 (the gate) and 1.
TONALITY = 0.16, 0.1, 0.04
# The correlation of a few seconds with the window's usual breath.
LIKENESS = 0.3, 0.5, 0.85


def readings_of(piece: Piece) -> Iterator[Reading]:
    """Yield a reading for each hop, from the windows that hold it."""
    steps = piece.motion.start + find_steps(piece.motion.samples[:, :3], piece.motion.rate).times
    if windows := list(running_windows(piece.audio, steps, WINDOW_S)):
        yield from readings_in(
            sound_of(cut(piece.audio, windows[0].start, windows[-1].end)), windows
        )


def readings_in(sound: Sound, windows: list[Window]) -> Iterator[Reading]:
    """Yield the surest reading of each hop, unless its windows contradict each other."""
    by_hop = defaultdict(list)
    for window in windows:
        for reading in _readings(sound, window):
            by_hop[round((reading.start - windows[0].start) / HOP_S)].append(reading)
    for readings in by_hop.values():
        best = max(readings, key=lambda one: one.quality)
        believed = [one for one in readings if one.quality >= GATE] or [best]
        rates = [one.breaths_per_minute for one in believed]
        if np.ptp(rates) <= MOST_DISAGREEMENT * min(rates):
            locked = [one for one in believed if one.ratio]
            yield max(locked, key=lambda one: one.quality, default=best)


def _readings(sound: Sound, window: Window) -> Iterator[Reading]:
    breaths = breaths_in(sound, window.steps)
    ratio = _ratio(breaths)
    tonality = _tonality(sound, window.start, window.end)
    for start in window.start + np.arange(0, WINDOW_S, HOP_S):
        end = min(start + HOP_S, window.end)
        inside = (start <= breaths.times) & (breaths.times < end)
        heard, expected = breaths.heard[:, inside].ravel(), breaths.expected[:, inside].ravel()
        quality = min(
            breaths.quality,
            graded(max(tonality, _tonality(sound, start, end)), TONALITY),
            graded(2 * heard @ expected / (heard @ heard + expected @ expected + TINY), LIKENESS),
        )
        strides = strides_per_minute(window.steps[(start <= window.steps) & (window.steps < end)])
        rate = 60 * np.polyfit(breaths.times[inside] - start, breaths.passed[inside], 1)[0]
        if quality > 0 and rate > 0:
            rate = strides / ratio if ratio else rate
            yield Reading(start, end, strides, rate, ratio, quality)


def _ratio(breaths: Breaths) -> float | None:
    """Return the ratio with which the breaths keep time, if there is one."""
    slips = [np.ptp(breaths.passed - breaths.strides / ratio) for ratio in RATIOS]
    return RATIOS[np.argmin(slips)] if min(slips) < MOST_SLIP else None


def _tonality(sound: Sound, start: float, end: float) -> float:
    return float(sound.tonality[slice(*np.searchsorted(sound.times, (start, end)))].mean())
