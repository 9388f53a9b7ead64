"""Turns what a method read of each few seconds of running into values, and sums up each run."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from models_ml.analyses.interface import Block, Value
from models_ml.analyses.parts.running.strides import Piece, paired_pieces

# Strides to a breath. A stride is two steps, and a breath is in and out.
RATIOS = 1, 4 / 3, 3 / 2, 5 / 3, 2, 5 / 2, 3, 4
GATE = 0.5
# A run ends at a gap in the input, or when nothing is read for this long.
LONGEST_PAUSE_S = 120
SHORTEST_RUN_S = 30


class Reading(NamedTuple):
    start: float
    end: float
    strides_per_minute: float
    breaths_per_minute: float
    # None if breathing kept to none of the ratios.
    ratio: float | None
    quality: float


def values_of(
    audio: Iterable[Block], motion: Iterable[Block], read: Callable[[Piece], Iterable[Reading]]
) -> Iterator[Value]:
    """Yield the values of each reading, and after a run's last, those of the whole run."""
    run, input_end = _Run(), float("-inf")
    for piece in paired_pieces(audio, motion):
        if max(piece.audio.start, piece.motion.start) > input_end:
            yield from run.finish()
        input_end = piece.audio.end
        for reading in read(piece):
            if not piece.own[0] <= reading.start + 0.5 / piece.audio.rate < piece.own[1]:
                continue
            if reading.start > run.end + LONGEST_PAUSE_S:
                yield from run.finish()
            # The motion may begin a moment after the audio.
            one = reading._replace(start=max(reading.start, piece.motion.start))
            run.add(one)
            figures = {
                "strides_per_breath": one.ratio,
                "breaths_per_minute": one.breaths_per_minute,
                "strides_per_minute": one.strides_per_minute,
            }
            for metric, figure in figures.items():
                if figure is not None:
                    yield Value(one.start, one.end, metric, float(figure), one.quality)
    yield from run.finish()


class _Run:
    """The seconds at each ratio, and at none, among readings that pass the usual gate."""

    def __init__(self) -> None:
        self.start = self.end = self.quality_seconds = 0.0
        self.seconds: dict[float | None, float] = defaultdict(float)

    def add(self, reading: Reading) -> None:
        if reading.quality >= GATE:
            self.start, self.end = self.start if self.seconds else reading.start, reading.end
            self.seconds[reading.ratio] += reading.end - reading.start
            self.quality_seconds += reading.quality * (reading.end - reading.start)

    def finish(self) -> Iterator[Value]:
        """Yield the run's values, if enough of it was read, and begin another."""
        if (total := sum(self.seconds.values())) >= SHORTEST_RUN_S:
            quality = min(self.quality_seconds / total, 1)
            commonest = max(RATIOS, key=self.seconds.__getitem__)
            share = 100 * self.seconds[commonest] / total
            yield Value(self.start, self.end, "commonest_ratio_share", share, quality)
            if self.seconds[commonest] >= SHORTEST_RUN_S:
                yield Value(self.start, self.end, "commonest_ratio", float(commonest), quality)
        self.seconds, self.quality_seconds = defaultdict(float), 0.0
