"""Detects a microphone that is dead or clipping."""

import numpy as np

# A lossy codec or resampling leaves clipped samples near full scale, not at it.
NEAR_FULL_SCALE = 31_000
MOST_CLIPPED = 0.01
# A mean square of 16-bit samples, about -87 dBFS. No room is this quiet.
DEAD_UNDER = 2.0
# In frames of 10 ms.
CLICK_FRAMES, SHORTEST_SOUND_FRAMES = 50, 10


def count_clipped(pcm: np.ndarray) -> int:
    """Count the 16-bit samples at or near full scale."""
    if not len(pcm) or (pcm.max() < NEAR_FULL_SCALE and pcm.min() > -NEAR_FULL_SCALE):
        return 0
    return int(np.count_nonzero((pcm >= NEAR_FULL_SCALE) | (pcm <= -NEAR_FULL_SCALE)))


def microphone_fault(power: np.ndarray, clipped_share: float) -> str:
    """Return "clipping", "dead" or "", from a recording's power and share of clipped samples."""
    if clipped_share > MOST_CLIPPED:
        return "clipping"
    # A recorder often clicks as it starts and stops. One with a noise gate is silent between
    # sounds, so a single sound anywhere else shows that it is alive.
    middle = power[CLICK_FRAMES:-CLICK_FRAMES] if len(power) > 4 * CLICK_FRAMES else power
    sounding = np.count_nonzero(middle > DEAD_UNDER)
    return "dead" if sounding < min(SHORTEST_SOUND_FRAMES, len(middle) / 100) else ""
