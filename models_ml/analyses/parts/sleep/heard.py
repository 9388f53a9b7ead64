"""What a listener makes of some audio. Both methods give this, and the later steps take it."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from models_ml.analyses.interface import Block

RATE = 16_000
FRAMES_A_SECOND = 10
FRAME = RATE // FRAMES_A_SECOND
# A frame whose SD is under this, which is less than one step of 16-bit audio, holds no sound.
DEAD_SD = 2e-5

MOVEMENT, SNORE, COUGH = EVENTS = ("movement", "snore", "cough")
# These bear on sleep and wake, and are not given as events.
BREATH, VOICE, OTHER = "breath", "voice", "other"
LABELS = (*EVENTS, BREATH, VOICE, OTHER)


class Sound(NamedTuple):
    start: float
    end: float
    label: str
    quality: float = 1.0


class Heard(NamedTuple):
    """Some unbroken frames, and the sounds that begin in them."""

    start: float
    # How far each frame stands above the room's noise. A microphone's gain does not change it.
    loudness: np.ndarray
    # False where the microphone was dead or muted.
    is_live: np.ndarray
    sounds: list[Sound]

    @property
    def end(self) -> float:
        return self.start + len(self.loudness) / FRAMES_A_SECOND


Listener = Callable[[Iterable[Block]], Iterator[Heard]]


def frames_of(blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield audio as blocks whose rows are whole frames, a minute of them at most."""
    left: Block | None = None
    for block in blocks:
        start, samples = block.start, block.samples
        if left is not None and len(left.samples) and block.follows(left):
            start, samples = left.start, np.concatenate([left.samples, samples])
        whole = len(samples) // FRAME * FRAME
        for at in range(0, whole, 60 * RATE):
            rows = samples[at : min(at + 60 * RATE, whole)].reshape(-1, FRAME)
            yield Block(start + at / RATE, FRAMES_A_SECOND, rows)
        left = Block(start + whole / RATE, RATE, samples[whole:])


def runs_of(mask: np.ndarray, across: int = 0) -> list[tuple[int, int]]:
    """Return the start and end of each run of True, joined across gaps up to a length."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    runs: list[tuple[int, int]] = []
    for start, end in edges.tolist():
        if runs and start - runs[-1][1] <= across:
            start = runs.pop()[0]
        runs.append((start, end))
    return runs
