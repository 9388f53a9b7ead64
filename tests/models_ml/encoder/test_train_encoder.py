import sys

import numpy as np
import pytest

from ingest.audio import synthetic
from models_ml.detectors import SHIPPED_MEL_FILTERS
from models_ml.detectors.parts.head import Head
from models_ml.detectors.parts.onnx_encoder import OnnxEncoder
from tests.support.server import Server
from tests.support.skipping import need_torch
from tests.support.sounds import encoded

KINDS = {"cough": "event", "knocks": "event", "talk": "background"}


@pytest.mark.slow
def test_the_command_is_repeatable_reads_only_the_train_split_and_keeps_the_contract(tmp_path):
    need_torch()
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
    marks = "".join(f"cough{group}.wav,0,0.25\n" for group in range(30))
    (tmp_path / "cough_times.csv").write_text(f"file,start_s,end_s\n{marks}")
    # In a process of its own, since it forks. Small batches keep it quick.
    script = (
        "from models_ml.encoder import counter_fitting, fitting\n"
        "fitting.BATCH = counter_fitting.BATCH = 4\n"
        "from studyapp.cli import main; main()"
    )
    server = Server(tmp_path, (sys.executable, "-c", script), {"OMP_NUM_THREADS": "1"})
    for folder, processes in (("a", 1), ("b", 2)):
        options = ("--steps", 20, "--variants", 100, "--processes", processes)
        server.tussis("train_encoder", "sounds.csv", folder, *options)
    for name in ("encoder.onnx", "counter.onnx"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()
    model = (tmp_path / "a/encoder.onnx").read_bytes()
    encoder, head = OnnxEncoder(model), Head.load(np.load(tmp_path / "a/head.npz"))
    encoder.check()
    assert np.allclose(np.load(tmp_path / "a/mel_filters.npy"), np.load(SHIPPED_MEL_FILTERS))
    assert head.labels[:2] == ["cough", "throat_clearing"]
    assert head.scores(encoder.embed([np.ones(4096, np.int16)])).shape == (2, len(head.labels))
