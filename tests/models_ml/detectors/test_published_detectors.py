import io
import json
import sys
import zipfile

import numpy as np
import onnxruntime
import pytest
from scipy import signal

from ingest.audio.decoding import to_pcm16
from ingest.audio.spans import MOTION_RATE, RATE
from ingest.audio.synthetic import motion, scene
from models_ml.detectors.coughwatch import versions_of
from models_ml.detectors.parts import gammatone
from models_ml.store.model_files import load_contender
from tests.support.lab import read_csv, tussis
from tests.support.skipping import need_torch
from tests.support.sounds import encoded
from tests.support.training import train

pytestmark = [pytest.mark.once, pytest.mark.slow]


@pytest.fixture
def few_epochs(monkeypatch):
    torch = need_torch()
    torch.set_num_threads(1)  # Sums then add up in the same order on any machine.
    monkeypatch.setattr("models_ml.detectors.parts.clip_training.MOST_EPOCHS", 20)


def without_torch(monkeypatch):
    for name in ("torch", "models_ml.detectors.parts.clip_training"):
        monkeypatch.setitem(sys.modules, name, None)


@pytest.mark.parametrize("band", [6, 12, 20])
def test_the_bands_are_scipys_gammatone_filters(band):
    taps, _ = signal.gammatone(gammatone.CENTRES[band], "fir", numtaps=2048, fs=RATE)
    power = np.abs(np.fft.rfft(taps))[::4] ** 2
    assert gammatone.FILTERS[:, band] == pytest.approx(power, abs=0.02)


def test_the_three_added_versions_of_a_clip():
    even, odd, _ = versions_of(np.array([0, 10, 0, 30, 0]), np.random.default_rng(0))
    assert (even.tolist(), odd.tolist()) == ([10, 10, 20, 30, 30], [0] * 5)
    noisy = versions_of(np.full(9999, 500), np.random.default_rng(0))[2]
    assert noisy.std() == pytest.approx(5, rel=0.05)


def test_detectors_stand_side_by_side_only_on_the_same_labels(labelled, label_scenes):
    figures = train("--detector", "symdetector", "--protocol", "paper")
    assert figures["best_f1"] > 0.7
    assert figures["paper_protocol"]["optimistic"]
    train()
    page = labelled.researcher.get(address := f"{labelled.url}models/detectors/")
    one, other = (
        (results.clips.tolist(), load_contender(model, with_folds=True).fitted.fold_of)
        for model, results in page.context["pairs"]
    )
    assert (one, len(one[1])) == (other, 3)
    label_scenes([7])
    train()
    assert "was trained on other labels" in labelled.researcher.get(address).text


def test_without_the_extra_it_says_what_to_install(labelled, monkeypatch):
    without_torch(monkeypatch)
    code, _, errors = tussis("train", "trial", "--detector", "coughwatch")
    assert (code, "[deep]" in errors) == (1, True)
    reply = labelled.researcher.post(
        f"{labelled.url}models/train/", {"detector": "coughwatch-fusion"}, follow=True
    )
    assert "needs PyTorch" in reply.text


def test_fusion_rejects_a_bystander_on_generated_motion_and_runs_without_torch(
    lab, few_epochs, monkeypatch, tmp_path
):
    lab.set(silence="off", retrain_after=0)
    rows = ["file,start_s,end_s,label,source"]
    for seed in range(8):
        made, code = scene(seed, seconds=60, coughs=4), f"P{seed % 2}"
        recording = lab.record(made.audio, name=f"{seed}.wav", code=code)
        own = [span for span, kind in made.events if kind == "cough"][seed % 4 // 2 :: 2]
        for span, kind in made.events:
            source = "participant" if span in own else "second_person"
            rows.append(f"{seed}.wav,{span.start / RATE},{span.end / RATE},{kind},{source}")
        values = motion(seed, len(made.audio), own)
        times = recording.started_at.timestamp() + np.arange(len(values)) / MOTION_RATE
        for sensor, axes in (("accelerometer", values[:, :3]), ("gyroscope", values[:, 3:])):
            (folder := tmp_path / str(seed)).mkdir(exist_ok=True)
            table = folder / f"{sensor}.csv"
            np.savetxt(table, np.c_[times, axes], "%.3f", ",", header="time,x,y,z", comments="")
            assert tussis("import_recordings", "trial", table, "--participant", code)[0] == 0
    assert lab.run("import_labels", "\n".join(rows), "--complete")[0] == 0
    figures = train("--detector", "coughwatch-fusion", "--pin")
    assert figures["own_average_precision"] > 0.9  # Audio alone could reach about a half.

    without_torch(monkeypatch)
    made = scene(99, seconds=40, coughs=1)
    (tmp_path / "no motion.wav").write_bytes(encoded(made.audio))
    found = read_csv(
        tussis("detect", tmp_path / "no motion.wav", "--study", "trial", "--threshold", "0.5")[1]
    )
    (cough,) = (span for span, kind in made.events if kind == "cough")
    assert [
        float(r["start_s"]) < cough.start / RATE + 1 < float(r["end_s"]) + 1 for r in found
    ] == [True]

    reply = lab.researcher.get(f"{lab.url}models/{figures['model']}/download/")
    with zipfile.ZipFile(io.BytesIO(reply.getvalue())) as archive:
        assert sorted(archive.namelist()) == ["audio.onnx", "front_end.json", "fusion.onnx"]
        about = json.loads(archive.read("front_end.json"))
        session = onnxruntime.InferenceSession(archive.read("audio.onnx"))
    # As a device would, from the settings alone.
    frames = to_pcm16(made.audio).reshape(4, -1, about["frame"]) / 32768
    window = signal.get_window("hann", about["frame"])
    power = np.abs(np.fft.rfft(frames * window, about["fft_size"])) ** 2
    clips = np.log10(1 + power @ about["filters"] / 1e-7).astype(np.float32)
    heard = [session.run(None, {"gammatone": clip[None]})[0][0, 1] > 0.5 for clip in clips]
    assert heard == [tenth == cough.start // (10 * RATE) for tenth in range(4)]
