"""What the network hears: the power in eight bands, measured against its surroundings."""

import numpy as np
from scipy import fft, ndimage, signal

from models_ml.analyses.parts.heart import RATE

# Of band power, which also times the beats. The network reads every other frame.
FINE_FRAMES_A_SECOND, FRAMES_A_SECOND = 100, 50
STRIDE = FINE_FRAMES_A_SECOND // FRAMES_A_SECOND
WINDOW = 128
EDGES_HZ = np.array([25, 50, 80, 110, 155, 220, 310, 450, 800])
BANDS = len(EDGES_HZ) - 1
FEATURES = 2 * BANDS
SURROUNDINGS = 4 * FRAMES_A_SECOND + 1
# Power counts down to this share of that around it, so that clean audio looks like a quiet room.
FLOOR_SHARE, SILENCE = 1e-5, 1e-16
RUMBLE = signal.butter(2, 20, "highpass", fs=RATE, output="sos")
HUM_HZ = (50, 60, 100, 120, 150, 180)
HUM_PROMINENCE, HUM_REACH_HZ, NOTCH_WIDTH_HZ = 5, 8, 2


def band_power(samples: np.ndarray) -> np.ndarray:
    """Return a row of band powers for each fine frame. The first is centred on the first sample."""
    clean = signal.sosfiltfilt(np.vstack([RUMBLE, *_hum_notches(samples)]), samples)
    padded = np.pad(clean.astype(np.float32), (WINDOW // 2, WINDOW // 2 - 1), mode="reflect")
    frames = np.lib.stride_tricks.sliding_window_view(padded, WINDOW)
    taper = signal.get_window("hann", WINDOW).astype(np.float32)
    power = np.abs(fft.rfft(frames[:: RATE // FINE_FRAMES_A_SECOND] * taper)) ** 2
    firsts = np.searchsorted(fft.rfftfreq(WINDOW, 1 / RATE), EDGES_HZ)
    return np.add.reduceat(power, firsts, axis=1)[:, :BANDS]


def features(power: np.ndarray) -> np.ndarray:
    """Return each band's rise over its surroundings, then the spectral shape of those.

    `power` is (..., frames, bands), at the network's frame rate. Its level makes no difference.
    """

    def around(values: np.ndarray) -> np.ndarray:
        return ndimage.uniform_filter1d(values, SURROUNDINGS, axis=-2)

    total = np.abs(around(power.sum(axis=-1, keepdims=True)))
    level = np.log(power + FLOOR_SHARE * total + SILENCE)
    usual = around(level)
    shape = usual - usual.mean(axis=-1, keepdims=True)
    return np.concatenate([(level - usual) / 2, shape / 4], axis=-1).astype(np.float32)


def _hum_notches(samples: np.ndarray) -> list[np.ndarray]:
    """Return a filter for each line of mains hum that stands out. A notch rings, so no others."""
    if len(samples) < RATE:
        return []
    _, by_hz = signal.welch(samples, RATE, nperseg=RATE, noverlap=0)
    return [
        signal.tf2sos(*signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, RATE))
        for hz in HUM_HZ
        if by_hz[hz] > HUM_PROMINENCE * np.median(by_hz[hz - HUM_REACH_HZ : hz + HUM_REACH_HZ + 1])
    ]
