"""Silence removal, after the CoughWatch study (Liaqat 2020). docs/methods.md explains it."""

import numpy as np
from scipy import ndimage, signal

from ingest.audio.spans import RATE, Span, joined

FRAME = RATE // 100
FILTERED_TOGETHER = 300 * FRAME  # Few enough to stay in the processor's cache.
SMOOTHING_FRAMES = 50
SMOOTHED_TOGETHER = 360_000  # An hour of frames.
MARGIN = RATE
SHORTEST_GAP = RATE

# Mean squares of 16-bit samples.
PUBLISHED_THRESHOLD = 50_000.0
LOWEST_THRESHOLD = 0.5  # Under this there is only rounding noise.

OVER_FLOOR_DB = 15
FLOOR_PERCENTILE = 10
FLOOR_WINDOW_FRAMES = 12_000
FLOOR_STEP_FRAMES = 1_000
# A shorter recording may hold no quiet stretch to measure a floor from.
SHORTEST_FOR_FLOOR_FRAMES = 1_000


def _a_weighting() -> np.ndarray:
    """IEC 61672 poles. The pair at 12.2 kHz lies above the band, and is left out."""
    poles = -2 * np.pi * np.array([20.598997, 20.598997, 107.65265, 737.86223])
    sections = signal.zpk2sos(*signal.bilinear_zpk(np.zeros(4), poles, 1, RATE))
    sections[0, :3] /= abs(signal.sosfreqz(sections, [1000], fs=RATE)[1][0])
    return sections


A_WEIGHTING = _a_weighting()


class PowerMeter:
    """A-weighted mean square of each 10 ms, the same however the audio is split into blocks."""

    def __init__(self) -> None:
        self._state: np.ndarray | None = None
        self._rest = np.zeros(0, np.int16)
        # One buffer, since a day's many small arrays would never be given back to the system.
        self._frames = bytearray()

    def feed(self, pcm: np.ndarray) -> None:
        """Measure the next block of 16-bit samples."""
        if not len(pcm):
            return
        if self._state is None:
            # Start settled on the first sample, or a DC offset would ring like a sound.
            self._state = signal.sosfilt_zi(A_WEIGHTING) * float(pcm[0])
        pcm = np.concatenate([self._rest, pcm])
        whole = len(pcm) - len(pcm) % FRAME
        self._rest = pcm[whole:]
        for at in range(0, whole, FILTERED_TOGETHER):
            piece = pcm[at : min(at + FILTERED_TOGETHER, whole)]
            # Digital silence would decay into denormal numbers, which are very slow to filter.
            samples = piece.astype(np.float64)
            samples[::64] += 1e-9
            weighted, self._state = signal.sosfilt(A_WEIGHTING, samples, zi=self._state)
            frames = weighted.reshape(-1, FRAME)
            power = np.einsum("ij,ij->i", frames, frames) / FRAME
            self._frames += power.astype(np.float32).tobytes()

    def power(self) -> np.ndarray:
        """Return the power of each frame so far, with a last frame that may be short."""
        last = []
        if len(self._rest):
            last = [np.square(signal.sosfilt(A_WEIGHTING, self._rest, zi=self._state)[0]).mean()]
        return np.concatenate([np.frombuffer(self._frames, np.float32), np.array(last, np.float32)])


def find_segments(
    power: np.ndarray, samples: int, method: str = "adaptive", over_floor_db: int = OVER_FLOOR_DB
) -> list[Span]:
    """Return the parts of a recording that are not silent. `method` is adaptive, fixed or off."""
    if method == "off":
        return [Span(0, samples)]
    level = _smoothed(power)
    is_loud = level > PUBLISHED_THRESHOLD if method == "fixed" else _is_loud(level, over_floor_db)
    edges = np.flatnonzero(np.diff(is_loud, prepend=False, append=False)) * FRAME
    widened = (
        Span(max(0, start - MARGIN), min(samples, end + MARGIN))
        for start, end in edges.reshape(-1, 2).tolist()
    )
    return joined(widened, closer_than=SHORTEST_GAP)


def _smoothed(power: np.ndarray) -> np.ndarray:
    """Return the running mean, made in pieces because SciPy keeps two float64 copies of each."""
    level = np.empty_like(power)
    for at in range(0, len(power), SMOOTHED_TOGETHER):
        before = min(at, SMOOTHING_FRAMES)
        piece = power[at - before : at + SMOOTHED_TOGETHER + SMOOTHING_FRAMES]
        means = ndimage.uniform_filter1d(piece, SMOOTHING_FRAMES, mode="reflect")
        level[at : at + SMOOTHED_TOGETHER] = means[before : before + SMOOTHED_TOGETHER]
    return level


def _is_loud(level: np.ndarray, over_floor_db: int) -> np.ndarray:
    """Say for each frame whether it is over a threshold that follows the noise floor."""
    if len(level) < SHORTEST_FOR_FLOOR_FRAMES:
        return level > LOWEST_THRESHOLD
    window = min(FLOOR_WINDOW_FRAMES, len(level))
    centres = np.arange(0, len(level), FLOOR_STEP_FRAMES) + FLOOR_STEP_FRAMES // 2
    starts = np.clip(centres - window // 2, 0, len(level) - window).tolist()
    floors = {
        at: np.percentile(level[at : at + window : 5], FLOOR_PERCENTILE) for at in set(starts)
    }
    thresholds = np.array([floors[at] for at in starts], np.float32) * 10 ** (over_floor_db / 10)
    limited = np.clip(thresholds, LOWEST_THRESHOLD, PUBLISHED_THRESHOLD)
    steps = np.split(level, range(FLOOR_STEP_FRAMES, len(level), FLOOR_STEP_FRAMES))
    return np.concatenate([step > limit for step, limit in zip(steps, limited, strict=True)])
