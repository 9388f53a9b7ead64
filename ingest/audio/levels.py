"""Mixes channels to mono, and keeps floating-point audio under full scale."""

import math
from collections.abc import Callable, Iterable

import numpy as np

# The mix is this much weaker than unrelated channels would give, or more: they are opposed.
CANCELLING = 0.5
# Below the level at which a microphone is taken to be clipping.
HEADROOM = 0.89
# 40 dB over full scale. A few samples beyond it are damage, and must not silence the rest.
LOUDEST = 100


class Mixer:
    """Averages channels, or takes one alone from the first block in which they cancel out."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._alone: int | None = None

    def mono(self, channels: np.ndarray) -> np.ndarray:
        if len(channels) == 1:
            return channels[0]
        if self._alone is None or self._alone >= len(channels):
            mix = channels.mean(axis=0)
            energies = np.einsum("ij,ij->i", channels, channels, dtype=float)
            mixed = np.einsum("i,i", mix, mix, dtype=float)
            if mixed >= CANCELLING * energies.sum() / len(channels) ** 2:
                return mix
            self._alone = 0 if energies[0] > energies.max() / 4 else int(energies.argmax())
            used = "loudest" if self._alone else "first"
            self._warn(f"Its channels cancel each other out, so the {used} was used alone.")
        return np.ascontiguousarray(channels[self._alone])


def gain_to_fit(blocks: Iterable[np.ndarray], warn: Callable[[str], None]) -> float:
    """Return the factor that brings floating-point audio under full scale, or 1 if it is."""
    peak = credible_peak = 0.0
    sounding = beyond = 0
    for block in map(np.abs, blocks):
        peak = max(peak, float(block.max(initial=0)))
        credible_peak = max(credible_peak, float(block.max(initial=0, where=block <= LOUDEST)))
        sounding += int(np.count_nonzero(block))
        beyond += int(np.count_nonzero(block >= 1))
    # Some programs write whole-number samples as floats, and then nearly all are beyond 1.
    if peak > LOUDEST and beyond < sounding / 2:
        warn("It holds samples that are impossibly loud; they were cut off.")
        peak = credible_peak
    if peak <= 1:
        return 1
    gain = HEADROOM / peak
    warn(f"It went over full scale, so it was turned down by {-20 * math.log10(gain):.1f} dB.")
    return gain
