"""Tailor's wheeze detector (2019): a network of under 7,000 weights over 1 s mel spectrograms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from models_ml.detectors.interface import UNKNOWN, Detector, Example
from models_ml.detectors.parts import lung_band
from models_ml.detectors.parts.lung_band import DECIMATION, FILTER_REACH, LUNG_RATE
from models_ml.detectors.parts.mel_filters import mel_filters
from models_ml.detectors.parts.onnx_encoder import session_of
from models_ml.detectors.parts.spectra import chunks_with_context
from studyapp.errors import Refusal

NEEDS_DEEP = True
BANDS, HIGHEST_HZ, FFT_SIZE = 32, 1000, 512
# In frames: a window is a second, and windows are half or a quarter of a second apart.
WINDOW, STRIDE, STRIDE_IN_A_WHEEZE = 32, 16, 8
STEP = LUNG_RATE // WINDOW
HOP = STEP * DECIMATION
CONTEXT_FRAMES = -(-(FFT_SIZE // 2 * DECIMATION + FILTER_REACH) // HOP)
# A longer transform at 16 kHz has the same bins, and more above them.
FILTERS = mel_filters(FFT_SIZE * DECIMATION, BANDS, high=HIGHEST_HZ)[: FFT_SIZE // 2 + 1]
FLOOR = 1e-8
# Bounds the time of a training.
MOST_WINDOWS_OF_A_CLASS = 6000
SCORED_AT_ONCE = 64
GRAPH = "wheeze.onnx"


def window_at(features: np.ndarray, start: int) -> np.ndarray:
    """Return a window of frames. Audio that is too short for one is repeated."""
    return np.resize(features[start : start + WINDOW], (WINDOW, BANDS))


def training_windows(targets: np.ndarray) -> list[tuple[int, bool]]:
    """Return where each window starts, and whether half of it is wheeze.

    A window is left out if its unknown frames could change that.
    """
    windows = []
    for start in range(0, max(1, len(targets) - WINDOW + 1), STRIDE_IN_A_WHEEZE):
        frames = targets[start : start + WINDOW]
        marked, unknown = np.mean(frames == 1), np.mean(frames == UNKNOWN)
        if marked >= 0.5:
            windows.append((start, True))
        elif start % STRIDE == 0 and marked + unknown < 0.5:
            windows.append((start, False))
    return windows


@dataclass
class WheezeNetwork:
    """The trained network, which runs from ONNX with no PyTorch."""

    graph: bytes
    labels: list[str]

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Give each frame the score of the window whose middle is nearest."""
        session = session_of(self.graph)
        starts = range(0, max(1, len(features) - WINDOW + 1), STRIDE)
        scores = []
        for at in range(0, len(starts), SCORED_AT_ONCE):
            windows = [window_at(features, start) for start in starts[at : at + SCORED_AT_ONCE]]
            scores.append(session.run(None, {"log_mel": np.array(windows, np.float32)})[0][:, 1:])
        nearest = (np.arange(len(features)) - (WINDOW - STRIDE) // 2) // STRIDE
        return np.concatenate(scores)[nearest.clip(0, len(starts) - 1)].astype(float)

    def arrays(self) -> dict[str, np.ndarray]:
        return {GRAPH: np.frombuffer(self.graph, np.uint8), "filters": FILTERS}


class Wheeze(Detector):
    name = "wheeze"
    hop = HOP
    features_key = "wheeze-mel-1"
    learns_any_target = True
    has_steady_scores = True
    is_slow = True
    settings = {
        "front_end": {
            "sample_rate": LUNG_RATE,
            "samples": "mono, from -1 to 1",
            "frame": FFT_SIZE,
            "hop": STEP,
            "window": "periodic Hann",
            "fft_size": FFT_SIZE,
            "value": f"ln({FLOOR} + squared magnitudes times the filters)",
            GRAPH: f"log_mel [windows, {WINDOW} frames, {BANDS} bands], a window every {STRIDE} "
            "frames; probabilities[:, 1] is the target",
        }
    }

    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        rows = []
        for chunk in chunks_with_context(blocks, HOP, CONTEXT_FRAMES * HOP, frames_each=1000):
            frames = lung_band.centred_frames(lung_band.decimated(chunk), FFT_SIZE, STEP)
            power = lung_band.power_of(frames[CONTEXT_FRAMES:-CONTEXT_FRAMES])
            rows.append(np.log(FLOOR + power @ FILTERS).astype(np.float16))
        return np.concatenate(rows)

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> WheezeNetwork:
        from models_ml.detectors.parts.wheeze_training import trained

        windows = [
            (example.features, start, is_wheeze)
            for example in examples
            for start, is_wheeze in training_windows(example.targets[labels[0]])
        ]
        truth = np.array([is_wheeze for *_, is_wheeze in windows])
        rng = np.random.default_rng(seed)
        sides = [rng.permutation(np.flatnonzero(truth == side)) for side in (False, True)]
        if not all(map(len, sides)):
            raise Refusal(
                f"{self.name} learns from seconds that are at least half {labels[0]}, and from "
                "seconds that are not. Mark more, in several participants, or use wheeze-tones."
            )
        chosen = np.concatenate([side[:MOST_WINDOWS_OF_A_CLASS] for side in sides])
        inputs = np.array([window_at(*windows[at][:2]) for at in chosen], np.float32)
        return WheezeNetwork(trained(inputs, truth[chosen], seed), [labels[0]])

    def load(self, arrays: Mapping[str, np.ndarray]) -> WheezeNetwork:
        return WheezeNetwork(arrays[GRAPH].tobytes(), [self.target])


def create(encoder: bytes | None) -> Wheeze:
    return Wheeze()
