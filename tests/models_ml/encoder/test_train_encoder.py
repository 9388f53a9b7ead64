import numpy as np
import pytest

from ingest.audio import synthetic
from models_ml.detectors import SHIPPED_MEL_FILTERS
from models_ml.detectors.parts.head import Head
from models_ml.detectors.parts.onnx_encoder import OnnxEncoder
from tests.support.lab import tussis
from tests.support.sounds import encoded

KINDS = {"cough": "event", "knocks": "event", "talk": "background"}


def test_the_command_is_repeatable_reads_only_the_train_split_and_keeps_the_contract(tmp_path):
    pytest.importorskip("torch", reason='Install the deep extra: pip install ".[deep]"')
    rng, rows = (
        np.random.default_rng(0),
        ["file,kind,label,group,split", "absent.wav,event,cough,x,test"],
    )
    for group in range(30):
        for maker, kind in KINDS.items():
            sound = getattr(synthetic, maker)(rng)
            (tmp_path / f"{maker}{group}.wav").write_bytes(
                encoded(0.5 * sound / np.abs(sound).max())
            )
            rows.append(
                f"{maker}{group}.wav,{kind},{maker.replace('talk', 'speech')},{group},train"
            )
    (tmp_path / "sounds.csv").write_text("\n".join(rows))
    for folder in "ab":
        options = ("--steps", 20, "--variants", 100)
        code, _, errors = tussis(
            "train_encoder", tmp_path / "sounds.csv", tmp_path / folder, *options
        )
        assert code == 0, errors
    model = (tmp_path / "a/encoder.onnx").read_bytes()
    assert model == (tmp_path / "b/encoder.onnx").read_bytes()
    encoder, head = OnnxEncoder(model), Head.load(np.load(tmp_path / "a/head.npz"))
    encoder.check()
    assert np.allclose(np.load(tmp_path / "a/mel_filters.npy"), np.load(SHIPPED_MEL_FILTERS))
    assert head.labels[0] == "cough"
    assert head.scores(encoder.embed([np.ones(4096, np.int16)])).shape == (2, len(head.labels))
