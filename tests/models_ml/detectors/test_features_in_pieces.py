import io

import numpy as np
import pytest
from django.core.files.storage import default_storage

from ingest.audio.decoding import to_pcm16
from ingest.audio.lossless import read_blocks
from ingest.audio.synthetic import scene
from ingest.recordings.processing import decode_ahead
from models_ml.detectors import detector_named
from models_ml.store.active_model import active_model
from models_ml.store.feature_files import FeatureFile, write_features
from models_ml.store.features import audio_features_of, feature_keys, feature_kinds
from models_ml.training import takeover
from studyapp.jobs.running import run
from tests.support.lab import run_jobs
from tests.support.sounds import encoded, room

pytestmark = pytest.mark.once


@pytest.fixture(scope="module")
def pcm():
    return to_pcm16(scene(3, seconds=140).audio)


@pytest.mark.parametrize("blocks", [1, 37])
def test_a_file_written_in_pieces_is_what_numpy_writes_whole(pcm, blocks):
    detector, whole, pieces = detector_named("encoder"), io.BytesIO(), io.BytesIO()
    np.save(whole, detector.features([pcm]))
    write_features(detector, np.array_split(pcm, blocks), pieces)
    assert pieces.getvalue() == whole.getvalue()


@pytest.mark.parametrize("rows", [slice(None), slice(2, 4), slice(5, 99), slice(99, 100)])
def test_a_slice_of_a_file_is_that_of_its_array(rows):
    array, file = np.arange(21, dtype=np.float16).reshape(7, 3), io.BytesIO()
    np.save(file, array)
    file.seek(0)
    assert np.array_equal(FeatureFile(file)[rows], array[rows])


def test_scoring_in_pieces_finds_the_same(pcm, monkeypatch):
    starter = takeover.starter_of(detector_named("encoder"))
    features = starter.detector.features([pcm])

    def finds():
        audio = starter.scored(features, len(pcm), lambda span: pcm[span.start : span.end])
        return audio.finds({"cough": 0.02})

    whole = finds()
    monkeypatch.setattr(takeover, "FRAMES_AT_ONCE", 7)
    assert whole
    assert [(one.span, one.coughs) for one in finds()] == [(one.span, one.coughs) for one in whole]
    assert [one.score for one in finds()] == pytest.approx([one.score for one in whole], abs=1e-5)


def only_ingest(lab, audio):
    number = lab.upload(encoded(audio)).json()["id"]
    run(lab.study.jobs.get(kind="ingest", subject=str(number)).pk)
    return lab.study.recordings.get(pk=number)


@pytest.mark.parametrize("speech_filter", ["off", "ingest"])
def test_ingest_stores_the_features_of_the_lossless_copy(lab, speech_filter):
    lab.set(speech_filter=speech_filter)
    recording, detector = only_ingest(lab, scene(1, seconds=20).audio), detector_named("encoder")
    assert recording.is_filtered == (speech_filter == "ingest")
    assert feature_kinds(lab.study.pk) == [detector.features_key]
    with default_storage.open(recording.audio_key) as audio:
        expected = detector.features(read_blocks(audio))
    assert np.array_equal(audio_features_of(recording, detector), expected)


def test_ingest_does_not_wait_for_an_encoder_of_the_studys_own(lab):
    record = active_model(lab.study)
    lab.study.trained_models.update(settings=record.settings | {"own_encoder": True})
    assert only_ingest(lab, room(2)).state == "ready"
    assert feature_kinds(lab.study.pk) == []


def test_a_lost_encoder_stops_scoring_and_not_ingest(lab):
    record = active_model(lab.study)
    lab.study.trained_models.update(settings=record.settings | {"encoder": "0" * 64})
    assert only_ingest(lab, room(2)).state == "ready"
    run_jobs()
    assert lab.study.jobs.get(kind="score").state == "failed"


def test_decoding_again_drops_the_features_of_the_first_time(lab):
    number = lab.upload(encoded(room(2))).json()["id"]
    job = lab.study.jobs.get(kind="ingest")
    decode_ahead(job)  # As by an import that was then stopped.
    (key,) = feature_keys(lab.study.recordings.get(pk=number), feature_kinds(lab.study.pk))
    assert default_storage.exists(key)
    active_model(lab.study)
    lab.study.trained_models.update(detector="forest")
    run(job.pk)
    assert not default_storage.exists(key)
