"""The default detector: a frozen encoder, and a head that learns from the study's labels."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ingest.audio.spans import RATE
from models_ml.detectors import SHIPPED_ENCODER, head_shipped_with
from models_ml.detectors.interface import Detector, Example, FeatureStream, Starter
from models_ml.detectors.parts import head, log_mel
from models_ml.detectors.parts.head import Head
from models_ml.detectors.parts.onnx_encoder import OnnxEncoder

HISS_SECONDS = 4
# From white to brown, as the poles of a low-pass filter.
HISS_COLOURS = (0, 0.5, 0.8, 0.9, 0.95, 0.98)


class EncoderDetector(Detector):
    name = "encoder"
    takes_exact_edges = True
    learns_any_target = True
    scores_each_frame_alone = True

    def __init__(self, model: bytes) -> None:
        self.encoder = OnnxEncoder(model)
        self.hop = self.encoder.hop
        digest = hashlib.sha256(model).hexdigest()
        self.features_key = f"encoder-{digest[:16]}"
        self.settings = {
            "encoder": digest,
            "inverse_penalty": head.INVERSE_PENALTY,
            "front_end": {
                "sample_rate": RATE,
                "input": self.encoder.input,
                "log_mel": log_mel.DESCRIPTION,
                "hop": self.hop,
                "score": "sigmoid(embedding @ weights[:-1] + weights[-1]), a column for each label",
            },
        }
        # A shipped head only fits its own encoder. It knows more labels than it reports,
        # but those only give a study's own head somewhere to start.
        self._start: Head | None = None
        shipped_head = head_shipped_with(digest)
        if shipped_head is None:
            self.settings["own_encoder"] = True
            return
        with np.load(shipped_head, allow_pickle=False) as arrays:
            self._start = Head.load(arrays)
            values = np.atleast_1d(arrays.get("thresholds", arrays["threshold"])).tolist()
        thresholds = dict(zip(self._start.labels, values, strict=False))
        reported = Head(list(thresholds), self._start.weights[:, : len(thresholds)])
        self.starter = Starter(reported, thresholds.pop("cough"))
        self.other_starter_thresholds = thresholds

    def learns(self, label: str) -> bool:
        return True

    def aim_at(self, target: str) -> None:
        super().aim_at(target)
        if self.starter is None:
            self.forget_starter()

    def forget_starter(self) -> None:
        """Learn from nothing, and not from the shipped head, as a simulation can ask."""
        self._start = self.starter = None

    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        return self.encoder.embed(blocks)

    def feature_stream(self) -> FeatureStream:
        return self.encoder.stream()

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> Head:
        edges = [
            Example(0, 0, False, rows, dict.fromkeys(labels, np.zeros(len(rows), np.int8)))
            for rows in self._hiss_features
        ]
        return head.fit_head([*examples, *edges], labels, self._start, seed)

    @cached_property
    def _hiss_features(self) -> list[np.ndarray]:
        """The features of some recordings of steady noise, which every head learns to ignore.

        A recording starts and stops abruptly, which can pass for a sound. Its quiet ends are in no
        clip, so a study's labels would never teach otherwise.
        """
        white = np.random.default_rng(0).normal(0, 30, HISS_SECONDS * RATE)
        hisses = (np.convolve(white, pole ** np.arange(200), "same") for pole in HISS_COLOURS)
        return [self.features([hiss.astype(np.int16)]) for hiss in hisses]

    def load(self, arrays: Mapping[str, np.ndarray]) -> Head:
        return Head.load(arrays)


def create(encoder: bytes | None) -> EncoderDetector:
    return EncoderDetector(encoder or SHIPPED_ENCODER.read_bytes())
