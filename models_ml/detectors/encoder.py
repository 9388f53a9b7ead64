"""The default detector: a frozen encoder, and a head that learns from the study's labels."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ingest.audio.spans import RATE
from models_ml.detectors import SHIPPED_ENCODER, SHIPPED_HEAD
from models_ml.detectors.interface import Detector, Example, Starter
from models_ml.detectors.parts import head, log_mel
from models_ml.detectors.parts.head import Head
from models_ml.detectors.parts.onnx_encoder import OnnxEncoder


class EncoderDetector(Detector):
    name = "encoder"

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
        # The shipped head only fits the shipped encoder. It knows more labels than coughs,
        # but those only give a study's own head somewhere to start.
        self._start: Head | None = None
        if model != SHIPPED_ENCODER.read_bytes():
            self.settings["own_encoder"] = True
        else:
            with np.load(SHIPPED_HEAD, allow_pickle=False) as arrays:
                self._start = Head.load(arrays)
                coughs = Head(["cough"], self._start.weights[:, :1])
                self.starter = Starter(coughs, float(arrays["threshold"]))

    def learns(self, label: str) -> bool:
        return True

    def forget_starter(self) -> None:
        """Learn from nothing, and not from the shipped head, as a simulation can ask."""
        self._start = self.starter = None

    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        return self.encoder.embed(blocks)

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> Head:
        return head.fit_head(examples, labels, self._start, seed)

    def load(self, arrays: Mapping[str, np.ndarray]) -> Head:
        return Head.load(arrays)


def create(encoder: bytes | None) -> EncoderDetector:
    return EncoderDetector(encoder or SHIPPED_ENCODER.read_bytes())
