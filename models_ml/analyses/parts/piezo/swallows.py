"""Turns a piezo signal into the values of the `swallows` analysis."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.food.classifier import PIEZO
from models_ml.analyses.parts.food.counts import Found, counted
from models_ml.analyses.parts.pieces import pieces_of
from models_ml.analyses.parts.piezo import counter
from models_ml.analyses.parts.piezo.foods import features_at
from models_ml.detectors.parts.forests import Trees

PIECE_S, MARGIN_S = 120, 30
SWALLOW_S = 1


def piezo_values(
    blocks: Iterable[Block], model: Mapping[str, np.ndarray] | None = None
) -> Iterator[Value]:
    """Yield swallows and seconds of chewing, and each swallow's food if the model can name it."""
    forest = Trees.load(model, PIEZO) if model and f"{PIEZO}kind" in model else None
    for piece, since, until in _pieces(blocks):
        swallows, chewing = counter.swallows_and_chewing(piece.samples)
        foods = [""] * len(swallows)
        if forest and swallows:
            places = [swallow.at for swallow in swallows]
            foods = forest.predict(features_at(piece.samples, places)).tolist()
        for value in _counted(piece, since, until, swallows, foods):
            yield value
            if value.metric == "swallows":
                seconds = chewing[_samples_of(value, piece)].sum() / piece.rate
                yield value._replace(metric="chewing", value=float(seconds), quality=1)


def published_values(blocks: Iterable[Block]) -> Iterator[Value]:
    """Yield the swallows that the published counter finds, with no check of what they are."""
    for piece, since, until in _pieces(blocks):
        swallows = counter.published_swallows(piece.samples)
        yield from _counted(piece, since, until, swallows, [""] * len(swallows))


def _pieces(blocks: Iterable[Block]) -> Iterator[tuple[Block, float, float]]:
    for piece, since, until in pieces_of(blocks, PIECE_S, MARGIN_S):
        if len(piece.samples) >= counter.SHORTEST:
            yield piece, since, min(until, piece.end)


def _counted(
    piece: Block, since: float, until: float, swallows: list[counter.Swallow], foods: list[str]
) -> Iterator[Value]:
    """A signal that does not move at all is from a sensor that is off, and so is a gap."""
    found = []
    for (at, quality), food in zip(swallows, foods, strict=True):
        # From the middle of its sample, so that rounding cannot put it in two pieces or in none.
        start = max(piece.start, piece.start + (at + 0.5) / piece.rate - SWALLOW_S / 2)
        found.append(Found(start, min(start + SWALLOW_S, piece.end), quality, food))
    for value in counted("swallow", since, until, found):
        own = piece.samples[_samples_of(value, piece)]
        if value.value or (len(own) and np.ptp(own)):
            yield value


def _samples_of(value: Value, piece: Block) -> slice:
    return slice(*(round((time - piece.start) * piece.rate) for time in value[:2]))
