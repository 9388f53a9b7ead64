"""Runs a network that judges ten seconds at a time, from ONNX and with no PyTorch."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import onnxruntime

from ingest.audio.spans import MOTION_RATE
from models_ml.detectors.parts.gammatone import BANDS, FILTERS
from models_ml.detectors.parts.onnx_encoder import session_of

SECOND = 50
FRAMES, STEPS = 10 * SECOND, 10 * MOTION_RATE
WORTH_PLACING = 0.02


def padded(features: np.ndarray) -> np.ndarray:
    """Return a clip's spectrogram, cut or padded with zeros to ten seconds."""
    return np.pad(features[:FRAMES, :BANDS], ((0, max(0, FRAMES - len(features))), (0, 0)))


def motion_in(features: np.ndarray) -> np.ndarray | None:
    """Return a clip's motion as six rows at 20 Hz, each less its mean.

    It is None if most of the clip has no accelerometer.
    """
    frames = ((np.arange(STEPS) + 0.5) * SECOND / MOTION_RATE).astype(int)
    values = features[frames[frames < len(features)], BANDS:].astype(np.float32)
    known = ~np.isnan(values)
    if not values.size or known[:, 0].mean() < 0.5:
        return None
    values = np.where(known, values - np.nansum(values, axis=0) / known.sum(axis=0).clip(1), 0)
    return np.pad(values, ((0, STEPS - len(values)), (0, 0))).T.astype(np.float32)


class ClipNetwork:
    """CoughWatch's trained audio network, and its fusion network if it has one."""

    def __init__(self, audio: bytes, fusion: bytes = b"") -> None:
        self.labels = ["cough"]
        self.graphs = {"audio.onnx": audio} | ({"fusion.onnx": fusion} if fusion else {})

    @classmethod
    def load(cls, arrays: Mapping[str, np.ndarray]) -> "ClipNetwork":
        return cls(
            *(arrays[name].tobytes() for name in ("audio.onnx", "fusion.onnx") if name in arrays)
        )

    def arrays(self) -> dict[str, np.ndarray]:
        graphs = {name: np.frombuffer(graph, np.uint8) for name, graph in self.graphs.items()}
        return graphs | {"filters": FILTERS}

    def listen(self, features: np.ndarray) -> list[np.ndarray]:
        """Return the audio network's two probabilities, and its last hidden layer."""
        return self._sessions["audio.onnx"].run(
            None, {"gammatone": padded(features)[None].astype(np.float32)}
        )

    def clip_scores(self, features: np.ndarray) -> np.ndarray:
        probabilities, hidden = self.listen(features)
        if "fusion.onnx" in self.graphs and (motion := motion_in(features)) is not None:
            given = {
                "hidden": hidden,
                "accelerometer": motion[None, :3],
                "gyroscope": motion[None, 3:],
            }
            (probabilities,) = self._sessions["fusion.onnx"].run(None, given)
        return probabilities[0, 1:].astype(float)

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Score each frame.

        The network says whether and not when, so each second is also tried with only its
        neighbours.
        """
        seconds = -(-len(features) // SECOND)
        wide = np.zeros(seconds)
        for first in range(0, max(1, seconds - 5), 5):
            score = self.clip_scores(features[first * SECOND :][:FRAMES])[0]
            wide[first : first + 10] = np.maximum(wide[first : first + 10], score)
        for second in np.flatnonzero(wide > WORTH_PLACING).tolist():
            near = features[max(0, second - 1) * SECOND : (second + 2) * SECOND]
            wide[second] = min(wide[second], self.clip_scores(near)[0])
        return wide.repeat(SECOND)[: len(features), None]

    @cached_property
    def _sessions(self) -> dict[str, onnxruntime.InferenceSession]:
        return {name: session_of(graph) for name, graph in self.graphs.items()}
