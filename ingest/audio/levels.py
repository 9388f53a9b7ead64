"""Mixes channels to mono, and keeps floating-point audio under full scale."""

import math
from collections.abc import Callable, Iterable

import numpy as np

# Channels are opposed if their mix has under this share of the energy that unrelated ones would
# give: at the loudest moment and all through a block, or far under it at that moment alone.
CANCELLING, CANCELLING_AT_ONE_MOMENT = 0.5, 0.25
MOMENT = 2048
# Below the level at which a microphone is taken to be clipping.
HEADROOM = 0.89
# 40 dB over full scale. A few samples beyond it are damage, and must not silence the rest.
LOUDEST = 100


def mixed_to_mono(channels: np.ndarray, warn: Callable[[str], None]) -> np.ndarray:
    """Average a block's channels, or take one alone if they cancel each other out."""
    if len(channels) == 1:
        return channels[0]
    length = min(MOMENT, channels.shape[1])
    moments = channels[:, : channels.shape[1] // length * length].reshape(len(channels), -1, length)
    # Variances, since a steady offset is no sound.
    energies, mix = moments.var(axis=2), channels.mean(axis=0)
    mixed = mix[: moments[0].size].reshape(-1, length).var(axis=1)
    unrelated = energies.sum(axis=0) / len(channels) ** 2
    loudest = unrelated.argmax()
    is_all_through = mixed.sum() < CANCELLING * unrelated.sum()
    share = CANCELLING if is_all_through else CANCELLING_AT_ONE_MOMENT
    if mixed[loudest] >= share * unrelated[loudest]:
        return mix
    own = energies[:, loudest]
    alone = 0 if own[0] > own.max() / 4 else int(own.argmax())
    used = "loudest" if alone else "first"
    warn(f"Its channels cancel each other out, so the {used} was used alone.")
    return np.ascontiguousarray(channels[alone])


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
