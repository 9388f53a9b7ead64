"""Tests each network on the files that it never heard, just as they were recorded."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ingest.audio.decoding import to_pcm16
from models_ml.detectors.parts.head import Head
from models_ml.detectors.parts.onnx_encoder import OnnxEncoder
from models_ml.encoder.sound_table import Sounds
from models_ml.evaluation.metrics import Curve

FEWEST_COUGHS = 20


def figures_by_source(
    networks: Sequence[tuple[bytes, Head]], folds: Sequence[Sounds], threshold: float
) -> dict[str, dict[str, float]]:
    """Return, for each source of many coughs, how many of its events were taken for coughs."""
    rows = defaultdict(list)
    for (model, head), fold in zip(networks, folds, strict=True):
        encoder = OnnxEncoder(model)
        for take in fold.takes:
            if take.kind == "event":
                score = head.scores(encoder.embed([to_pcm16(take.samples)]))[:, 0].max()
                rows[take.source].append((take.label == "cough", score))
    figures = {}
    for source, own in sorted(rows.items()):
        truth, scores = map(np.array, zip(*own, strict=True))
        if truth.sum() >= FEWEST_COUGHS:
            figures[source] = {
                "coughs": int(truth.sum()),
                "found": int((scores[truth] >= threshold).sum()),
                "others": int((~truth).sum()),
                "false": int((scores[~truth] >= threshold).sum()),
                "average_precision": round(Curve.of(truth, scores).average_precision, 3),
            }
    return figures
