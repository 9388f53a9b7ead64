import json

import librosa
import numpy as np
import onnxruntime
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ingest.audio.decoding import to_pcm16
from ingest.audio.synthetic import scene
from models_ml.detectors import SHIPPED_ENCODER, SHIPPED_MEL_FILTERS, detector_named
from models_ml.detectors.parts import log_mel, onnx_encoder
from models_ml.models import StudyEncoder
from tests.support.encoders import waveform_encoder
from tests.support.lab import run_jobs, tussis
from tests.support.sounds import RATE

pytestmark = pytest.mark.once


def test_the_shipped_filter_bank_is_librosas():
    expected = librosa.filters.mel(
        sr=RATE, n_fft=512, n_mels=64, fmin=60, fmax=7800, htk=True, norm=None
    )
    assert np.allclose(np.load(SHIPPED_MEL_FILTERS), expected.T, rtol=0, atol=1e-7)


def test_the_front_end_agrees_with_librosa():
    audio = scene(1, seconds=10, coughs=1).audio
    expected = librosa.feature.melspectrogram(
        y=audio, sr=RATE, n_fft=512, hop_length=256, center=False,
        n_mels=64, fmin=60, fmax=7800, htk=True, norm=None,
    )  # fmt: skip
    assert (
        np.abs(log_mel.log_mel(log_mel.mel_power(audio)) - np.log(expected.T + 1e-8)).max() < 0.01
    )


def test_the_shipped_files_are_small_and_the_encoders_own_score_is_the_starters():
    assert sum(file.stat().st_size for file in SHIPPED_ENCODER.parent.rglob("*.*")) < 5_000_000
    audio, detector = scene(1, seconds=20).audio[: 150 * 2048], detector_named("encoder")
    frames = log_mel.log_mel(log_mel.mel_power(np.pad(audio, log_mel.OVERHANG)))
    (own,) = onnxruntime.InferenceSession(SHIPPED_ENCODER).run(["cough"], {"log_mel": frames[None]})
    ours = detector.starter.model.scores(detector.features([to_pcm16(audio)]))
    assert ours[30:-30, 0] == pytest.approx(own[0, 30:-30], abs=0.02)


def test_embeddings_do_not_depend_on_where_chunks_end(monkeypatch):
    pcm, detector = to_pcm16(scene(2, seconds=50).audio), detector_named("encoder")
    whole = detector.features([pcm])
    monkeypatch.setattr(onnx_encoder, "CHUNK_SECONDS", 3)
    assert len(whole) == -(-len(pcm) // detector.hop)
    assert np.allclose(detector.features(np.array_split(pcm, 9)), whole, atol=0.02)


def test_the_score_hardly_depends_on_the_level():
    audio, detector = scene(3, seconds=40).audio, detector_named("encoder")
    loud, quiet = (
        detector.starter.model.scores(detector.features([to_pcm16(audio * gain)]))[20:-20]
        for gain in (2, 0.2)
    )
    assert np.abs(loud - quiet).max() < 0.1


@pytest.mark.slow
def test_a_study_can_train_on_its_own_encoder_and_old_models_keep_theirs(labelled, tmp_path):
    address = f"{labelled.url}models/encoder/"
    labelled.researcher.post(address, {"encoder": SimpleUploadedFile("e.onnx", waveform_encoder())})
    run_jobs()
    assert json.loads(tussis("train", "trial")[1])["average_precision"] > 0.6
    own = StudyEncoder.objects.get().sha256
    labelled.researcher.post(address, {"shipped": ""})
    tussis("train", "trial")
    used = [model.settings["encoder"] == own for model in labelled.study.trained_models.all()]
    assert used == [False, True, False]
    file = labelled.study.recordings.first().original_key
    assert tussis("detect", tmp_path / "files" / file, "--study", "trial", "--model", 1)[0] == 0


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (b"not a model", "not an ONNX model"),
        (waveform_encoder(name="audio"), "must be waveform or log_mel"),
        (waveform_encoder(hop=""), "metadata must give hop"),
        (waveform_encoder(hop="1000"), "gave an embedding of shape"),
        (waveform_encoder(gain=0), "same embedding for noise"),
        (waveform_encoder(gain=np.nan), "not finite"),
    ],
    ids=range(6),
)
def test_an_encoder_that_breaks_the_contract_is_refused(lab, tmp_path, model, cause):
    (tmp_path / "e.onnx").write_bytes(model)
    assert cause in tussis("set_encoder", "trial", tmp_path / "e.onnx")[2]
    assert not StudyEncoder.objects.exists()
