"""RunBuddy's stride detector (Hao 2015). Two of its steps make a stride."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, find_peaks, sosfiltfilt

GRAVITY_S = 5
BAND_HZ = (1, 5)
INTEGRATION_S = 0.1
SHORTEST_STEP_S = 0.25
# The source gives no height for a peak, and without one a sensor's own noise would count.
LEAST_PEAK = 0.5**2


def step_times(acceleration: np.ndarray, rate: int) -> np.ndarray:
    """Return the time of each peak of vertical acceleration, in seconds from the first row."""
    gravity = uniform_filter1d(acceleration, GRAVITY_S * rate, axis=0)
    strength = np.maximum(np.linalg.norm(gravity, axis=1), np.finfo(np.float32).eps)
    vertical = np.abs((acceleration * gravity).sum(axis=1)) / strength
    band = butter(2, BAND_HZ, "bandpass", fs=rate, output="sos")
    bounce = sosfiltfilt(band, vertical, padlen=min(rate, len(vertical) - 1))
    energy = uniform_filter1d(np.maximum(bounce, 0) ** 2, round(INTEGRATION_S * rate))
    return find_peaks(energy, height=LEAST_PEAK, distance=SHORTEST_STEP_S * rate)[0] / rate
