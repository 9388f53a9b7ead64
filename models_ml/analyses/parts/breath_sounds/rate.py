"""Gives a rate of breathing for each minute of audio, and says how sure it is."""

from collections.abc import Iterable, Iterator

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.breath_sounds.cycles import Cycles, cycles_of
from models_ml.analyses.parts.breath_sounds.loudness import loudness_of
from models_ml.analyses.parts.pieces import in_pieces

WINDOW_S, SHORTEST_S = 60, 25
# Faster than this, it could be a slow heart.
SLOWEST, FASTEST = 5.0, 43.0
# Each of these triples gives quality 0, 0.5 (the gate) and 1. A value has the lowest of them.
REGULARITY = 0.0, 0.16, 0.6
# Regularity times the root of the number of cycles, since a few can line up by chance.
SIGNIFICANCE = 0.3, 0.7, 1.8
TONALITY = 0.25, 0.15, 0.05
PULSING = 3.0, 1.5, 0.5
# A cycle that is one smooth swell could be half a breath. It is if alternate ones differ.
SWELL_HALFWAY, SWELL_HARMONIC = -0.6, 0.22
ALTERNATION_IF_WHOLE = 2.2, 1.7, 0.0
ALTERNATION_IF_HALF = 2.2, 3.0, 6.0
# A cycle with two sounds of its own is a breath, unless it alternates very clearly.
ALTERNATION_IF_TWO_SOUNDS = 9.0, 6.0, 3.0
# A cycle quicker than this is too short for its shape to be trusted.
QUICK = 33


def breathing_rates(blocks: Iterable[Block]) -> Iterator[Value]:
    """Yield the rate in each minute, and in what is left of a stretch if that is long enough."""
    return in_pieces(blocks, _rate, seconds=WINDOW_S, margin_s=0)


def _rate(piece: Block) -> Iterator[Value]:
    seconds = piece.end - piece.start
    if seconds < SHORTEST_S:
        return
    loudness = loudness_of(piece.samples, piece.rate)
    if (cycles := cycles_of(loudness.levels)) is None:
        return
    rate, sureness = _breaths(cycles)
    if not SLOWEST <= rate <= FASTEST:
        return
    quality = min(
        sureness,
        graded(cycles.regularity, REGULARITY),
        graded(cycles.regularity * np.sqrt(cycles.per_minute * seconds / 60), SIGNIFICANCE),
        graded(loudness.tonality, TONALITY),
        graded(loudness.pulsing, PULSING),
    )
    yield Value(piece.start, piece.end, "breaths_per_minute", float(rate), quality)


def _breaths(cycles: Cycles) -> tuple[float, float]:
    """Return the breaths a minute, and how sure it is that they are not doubled or halved."""
    if cycles.halfway > SWELL_HALFWAY or cycles.second_harmonic > SWELL_HARMONIC:
        marks = ALTERNATION_IF_WHOLE if cycles.per_minute > QUICK else ALTERNATION_IF_TWO_SOUNDS
        return cycles.per_minute, graded(cycles.alternation, marks)
    if cycles.alternation > ALTERNATION_IF_HALF[0]:
        return cycles.per_minute / 2, graded(cycles.alternation, ALTERNATION_IF_HALF)
    return cycles.per_minute, graded(cycles.alternation, ALTERNATION_IF_WHOLE)


def graded(figure: float, marks: tuple[float, float, float]) -> float:
    """Return a quality, given the figures at which it is 0, 0.5 and 1."""
    grades = 0.0, 0.5, 1.0
    order = 1 if marks[0] < marks[-1] else -1
    return float(np.interp(figure, marks[::order], grades[::order]))
