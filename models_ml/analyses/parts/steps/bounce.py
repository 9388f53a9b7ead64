"""Finds the body's bounce in a device's acceleration, however it is held, and its cadence."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import butter, sosfiltfilt

# Gait is followed at this rate, whatever the sensor's.
RATE = 20
# Anything slower than this Gaussian's SD is posture.
POSTURE_S = 0.6
# With gravity, acceleration has a mean of about 9.8 m/s², and without it about 0.
LEAST_GRAVITY = 4.0
GRAVITY_S = 20
# Quicker jolts are left out of the magnitude, which would turn them into a false, slower bounce.
JOLT_HZ = 4.0
# Bands for 42 to 207 steps a minute, and an octave below them for the strides.
OCTAVE = 10
BANDS_HZ = 0.7 * 2 ** (np.arange(-OCTAVE, 24) / OCTAVE)
CADENCES_HZ = BANDS_HZ[OCTAVE:]
# A band's SD, as a share of its centre.
BAND_WIDTH = 0.17
PADDING_S = 10
# A power is a mean over this long.
POWER_S = 4
# The least bounce, in m/s², of a step at these cadences: nobody runs gently.
LEAST_BOUNCE = (1.0, 2.0, 2.5, 3.0), (0.2, 0.5, 1.4, 3.0)
# A cadence is likelier with motion an octave below it. The ratio counts within these bounds.
SWAY_BOUNDS = 0.1, 1.0
SWAY_BOUNDS_WITHOUT_GRAVITY = 0.03, 0.6
# In a pocket, a walk's second harmonic looks like a run, so quick cadences need more power.
WALKING_PRIOR = np.minimum(2.1 / CADENCES_HZ[:, None], 1) ** 4
# The least weight of a cadence at whose stride the motion does not repeat.
LEAST_RECURRENCE = 0.2
TINY = 1e-9


class Bounce(NamedTuple):
    """Each field has a row for each sample."""

    # On three axes, with posture taken out.
    motion: np.ndarray
    vertical: np.ndarray
    # The analytic signal of `vertical` at the cadence. Its phase turns once a step.
    wave: np.ndarray
    # The share of all motion at the cadence that is vertical.
    verticality: np.ndarray
    # The share of the vertical motion that is at the cadence.
    purity: np.ndarray
    # The sideways power at half the cadence, where limbs swing, over all power at the cadence.
    sway: np.ndarray
    has_gravity: np.ndarray


def bounce_of(acceleration: np.ndarray) -> Bounce:
    """Return the strongest likely rhythm in acceleration at `RATE`, whether or not it is gait."""
    posture = gaussian_filter1d(acceleration, POSTURE_S * RATE, axis=0)
    motion = acceleration - posture
    pull = uniform_filter1d(np.linalg.norm(posture, axis=1), GRAVITY_S * RATE)
    has_gravity = pull > LEAST_GRAVITY
    axes = _in_bands(motion.T)
    all_power = _power(axes).sum(axis=0)
    total = all_power[OCTAVE:]
    sway = all_power[:-OCTAVE] / total
    prior = WALKING_PRIOR * _stride_recurrence(motion)
    rows = np.arange(len(motion))
    # Beside gravity, sideways motion hardly changes the magnitude, and tilting does not at all.
    low_pass = butter(4, JOLT_HZ, fs=RATE, output="sos")
    magnitude = np.linalg.norm(sosfiltfilt(low_pass, acceleration, axis=0, padlen=0), axis=1)
    vertical = magnitude - gaussian_filter1d(magnitude, POSTURE_S * RATE)
    if not has_gravity.all():
        scores = _plausible(total) * sway.clip(*SWAY_BOUNDS_WITHOUT_GRAVITY) * prior
        up = _main_axis(axes[:, OCTAVE + scores.argmax(axis=0), rows].real.T)
        vertical = np.where(has_gravity, vertical, (motion * up).sum(axis=1))
    waves = _in_bands(vertical)
    vertical_power = _power(waves)
    waves, power = waves[OCTAVE:], vertical_power[OCTAVE:]
    sideways = (all_power - vertical_power)[:-OCTAVE] / total
    verticality = np.minimum(power / total, 1)
    # An arm swings once in two steps, often harder than the body bounces, but not up and down.
    scores = _plausible(power) * verticality * np.sqrt(sway.clip(*SWAY_BOUNDS)) * prior
    best = scores.argmax(axis=0), rows
    purity = power[best] / (2 * _power(vertical))
    return Bounce(
        motion, vertical, waves[best], verticality[best], purity, sideways[best], has_gravity
    )


def _in_bands(signals: np.ndarray) -> np.ndarray:
    """Return each signal's analytic signal in each band: a Morlet wavelet transform."""
    length = signals.shape[-1]
    padded = fft.next_fast_len(length + PADDING_S * RATE)
    distances = (fft.fftfreq(padded, 1 / RATE) / BANDS_HZ[:, None] - 1) / BAND_WIDTH
    gains = 2 * np.exp(-0.5 * distances.astype(np.float32) ** 2)
    spectra = fft.fft(signals.astype(np.float32), padded)
    return fft.ifft(gains * spectra[..., None, :])[..., :length]


def _power(waves: np.ndarray) -> np.ndarray:
    return np.maximum(uniform_filter1d(np.abs(waves) ** 2, POWER_S * RATE), TINY)


def _stride_recurrence(motion: np.ndarray) -> np.ndarray:
    """Return how well the motion repeats after two steps of each cadence.

    A leg's motion has strong harmonics, and it does not repeat after two cycles of those.
    """
    strides = 2 * RATE / CADENCES_HZ[:, None]
    lags = np.rint(strides * 2 ** (np.linspace(-0.5, 0.5, 5) / OCTAVE)).astype(int)
    smooth = gaussian_filter1d(motion, 1, axis=0)
    padded = np.pad(smooth, ((lags.max(), lags.max()), (0, 0)))
    alike = np.zeros((lags.max() + 1, len(motion)))
    for lag in np.unique(lags):
        early = padded[lags.max() - lag // 2 :]
        early, late = early[: len(motion)], early[lag : lag + len(motion)]
        alike[lag] = uniform_filter1d(np.einsum("ij,ij->i", early, late), POWER_S * RATE)
    best = alike[lags].max(axis=1)
    return np.maximum(best / np.maximum(best.max(axis=0), TINY), LEAST_RECURRENCE)


def _plausible(power: np.ndarray) -> np.ndarray:
    """Return each cadence's power, lessened where it is too gentle for so quick a step."""
    return power * np.minimum(power / np.interp(CADENCES_HZ, *LEAST_BOUNCE)[:, None] ** 2, 1)


def _main_axis(motion: np.ndarray) -> np.ndarray:
    """Return the direction of most motion around each sample, which stands for up."""
    spread = uniform_filter1d(motion[:, :, None] * motion[:, None, :], POWER_S * RATE, axis=0)
    axes = np.linalg.eigh(spread)[1][:, :, -1]
    # An eigenvector's sign is arbitrary, and a flip would look like half a step.
    flips = np.where((axes[1:] * axes[:-1]).sum(axis=1) < 0, -1, 1)
    return axes * np.append(1, flips).cumprod()[:, None]
