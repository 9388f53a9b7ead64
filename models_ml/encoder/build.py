"""Builds the three files that Tussis ships as its starter, from a table of sounds."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import torch
from torch import Tensor, nn

from models_ml.detectors import SHIPPED_ENCODER, SHIPPED_HEAD, SHIPPED_MEL_FILTERS
from models_ml.detectors.parts import log_mel
from models_ml.detectors.parts.head import Head
from models_ml.detectors.parts.mel_filters import mel_filters
from models_ml.encoder.fitting import Learner, fit
from models_ml.encoder.network import CONTEXT_STEPS
from models_ml.encoder.scenes import FRAMES, STRIDE, Mixer
from models_ml.encoder.sound_table import Sounds, read_sounds
from models_ml.encoder.variants import build_bank
from models_ml.evaluation.metrics import Curve

HELD_BACK_SHARE = 1 / 16
# Scenes for learning are a third coughs. A threshold for life needs them far rarer.
COUGH_CHANCE_IN_USE = 0.08
NEARLY_BEST_F1 = 0.02


class Shipped(nn.Module):
    """The network as it is exported: it gives the embedding, and the cough score."""

    def __init__(self, learner: Learner) -> None:
        super().__init__()
        self.learner = learner

    def forward(self, frames: Tensor) -> tuple[Tensor, Tensor]:
        embedding = self.learner.encoder(frames)
        return embedding, self.learner.classes(embedding)[..., 0].sigmoid()


def train_encoder(
    table: Path,
    folder: Path,
    *,
    seed: int,
    steps: int,
    variants: int,
    report: Callable[[str], None],
) -> dict[str, float]:
    """Train the encoder, write its files, and return its figures on the groups held back."""
    learn, held = read_sounds(table)
    rng = np.random.default_rng(seed)
    bank = build_bank(rng, learn, variants, report)
    mixer = Mixer(bank, rng)
    learner = fit(mixer, steps, seed, report)
    model = exported(learner)
    curve = held_back_curve(model, held, int(variants * HELD_BACK_SHARE), seed, report)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / SHIPPED_ENCODER.name).write_bytes(model)
    filters = mel_filters(
        log_mel.WINDOW, log_mel.BANDS, log_mel.LOWEST_HERTZ, log_mel.HIGHEST_HERTZ
    )
    np.save(folder / SHIPPED_MEL_FILTERS.name, filters, allow_pickle=False)
    weights = torch.vstack([learner.classes.weight.T, learner.classes.bias]).detach().numpy()
    arrays = Head(list(mixer.column), weights).arrays()
    threshold = shipped_threshold(curve)
    np.savez(folder / SHIPPED_HEAD.name, allow_pickle=False, threshold=threshold, **arrays)
    return {"threshold": threshold, "best_f1": round(float(curve.f1.max()), 4)}


def shipped_threshold(curve: Curve) -> float:
    """Return the lowest threshold that is nearly the best, since other sources score lower."""
    return round(float(curve.thresholds[curve.f1 >= curve.f1.max() - NEARLY_BEST_F1].min()), 3)


def exported(learner: Learner) -> bytes:
    """Return the trained encoder as ONNX, with its hop and context as metadata."""
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        torch.onnx.export(
            Shipped(learner).eval(),
            (torch.zeros(1, FRAMES, log_mel.BANDS),),
            file,
            input_names=["log_mel"],
            output_names=["embedding", "cough"],
            dynamic_axes={
                "log_mel": {1: "frames"},
                "embedding": {1: "steps"},
                "cough": {1: "steps"},
            },
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(file.getvalue())
    hop = STRIDE * log_mel.HOP
    onnx.helper.set_model_props(model, {"hop": str(hop), "context": str(CONTEXT_STEPS * hop)})
    return model.SerializeToString()


def held_back_curve(
    model: bytes, sounds: Sounds, variants: int, seed: int, report: Callable[[str], None]
) -> Curve:
    """Return precision and recall over held-back scenes that have a clear cough or none."""
    rng = np.random.default_rng([seed, 1])
    mixer = Mixer(build_bank(rng, sounds, variants, report), rng, COUGH_CHANCE_IN_USE)
    session = onnxruntime.InferenceSession(model)
    truth, scores = [], []
    for _ in range(2 * len(mixer.bank.events)):
        scene = mixer.scene()
        if scene.targets[:, 0].any() or scene.weights[:, 0].all():
            truth.append(scene.targets[:, 0].any())
            frames = scene.log_mel.astype(np.float32)[None]
            scores.append(session.run(["cough"], {"log_mel": frames})[0].max())
    return Curve.of(np.array(truth), np.array(scores))
