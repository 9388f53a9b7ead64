"""A study that began on an earlier release's encoder."""

import zipfile

import pytest
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from models_ml import detectors
from models_ml.detectors import encoder, shipped_digest
from models_ml.models import Scoring
from models_ml.store import active_model
from models_ml.training.schedule import score_where_due
from tests.support.lab import run_jobs, tussis
from tests.support.server import ROOT

OFFER = "Tussis has a new encoder"


@pytest.fixture
def earlier(lab, tmp_path, monkeypatch):
    """A study whose starter is the first release's, with no counter."""
    path = tmp_path / "earlier.onnx"
    with zipfile.ZipFile(ROOT / "tests/stored/0.1/backup.zip") as backup:
        path.write_bytes(backup.read(next(n for n in backup.namelist() if n.endswith(".onnx"))))
    with monkeypatch.context() as patch:
        for module in (encoder, active_model):
            patch.setattr(module, "SHIPPED_ENCODER", path)
        active_model.active_model(lab.study)
    lab.study.trained_models.update(counter="")
    return lab


def models(lab):
    """For each, oldest first: whether it has the new encoder, and whether it is active."""
    records = lab.study.trained_models.order_by("number")
    return [(one.settings["encoder"] == shipped_digest(), one.active) for one in records]


def accept(person, lab):
    reply = person.post(f"{lab.url}models/encoder/", {"shipped": ""})
    run_jobs()
    return reply.status_code


def test_a_new_study_is_offered_nothing(lab):
    lab.record()
    assert OFFER not in lab.researcher.get(f"{lab.url}models/").text


def test_only_a_researcher_can_accept_and_the_old_starter_is_kept(earlier):
    recording = earlier.record()
    assert OFFER in earlier.researcher.get(f"{earlier.url}models/").text
    assert accept(earlier.coordinator, earlier) == 403
    assert models(earlier) == [(False, True)]
    for _ in range(2):
        accept(earlier.researcher, earlier)
    assert models(earlier) == [(False, False), (True, True)]
    assert Scoring.objects.get(recording=recording).model.number == 1
    page = earlier.researcher.get(f"{earlier.url}models/").text
    assert (OFFER in page, "Model 1, the new starter" in page) == (False, True)


def test_a_pinned_model_stays(earlier):
    earlier.study.trained_models.update(pinned=True)
    accept(earlier.researcher, earlier)
    assert models(earlier) == [(False, True), (True, False)]


@pytest.mark.once
@pytest.mark.slow
def test_until_then_it_trains_from_the_old_starter_and_old_finds_get_counts(earlier, label_scenes):
    label_scenes(range(6))
    tussis("train", "trial", "--pin")
    trained = earlier.study.trained_models.get(number=1)
    assert models(earlier) == [(False, False), (False, True)]
    assert "own_encoder" not in trained.settings
    assert detectors.head_shipped_with(trained.settings["encoder"]) is not None

    before = earlier.export("predictions", "--predictions")
    assert all(row["coughs"] for row in before if row["label"] == "cough")
    for scoring in Scoring.objects.all():
        scoring.recording.detections.update(coughs=None, onsets=[])
    Scoring.objects.update(is_current=False)
    score_where_due()
    assert not earlier.study.jobs.filter(kind="score", state="waiting")  # It was tried today.
    MigrationRecorder(connection).migration_qs.update(applied=timezone.now())
    score_where_due()
    run_jobs()
    assert earlier.export("predictions", "--predictions") == before != []
