import json

import pytest

from annotation.models import Task
from ingest.audio.spans import RATE
from ingest.audio.synthetic import scene
from models_ml.examples import hours_behind_labels
from models_ml.training import run_job
from studyapp.jobs.tasks import sweep
from tests.lab import read_csv, run_jobs, tussis
from tests.sounds import encoded


def test_too_few_labels_gives_a_message_that_says_what_is_missing(lab):
    lab.record()
    lab.annotator.fine_tasks()
    code, _, errors = tussis("train", "trial")
    assert code == 1
    assert "5 clips with a marked cough (it has 0)" in errors
    assert "2 participants" in lab.researcher.get(f"{lab.url}models/").text


def test_train_then_detect(labelled, tmp_path):
    code, out, _ = tussis("train", "trial", "--detector", "forest")
    figures = json.loads(out.splitlines()[-1])
    assert (code, figures["clips"], figures["cough_clips"]) == (0, 24, 12)
    assert figures["best_f1"] >= figures["f1"] > 0.9

    unseen = scene(99, seconds=40)
    (tmp_path / "new.flac").write_bytes(encoded(unseen.audio, "flac"))
    (tmp_path / "bad.mp3").write_bytes(b"")
    files = (tmp_path / "bad.mp3", tmp_path / "new.flac")
    code, out, errors = tussis("detect", *files, "--study", "trial")
    assert (code, "bad.mp3: the file is empty" in errors) == (1, True)
    starts = [span.start / RATE for span, kind in unseen.events if kind == "cough"]
    assert [float(row["start_s"]) for row in read_csv(out)] == pytest.approx(starts, abs=0.4)


def test_fresh_labels_retrain_once_and_the_model_orders_clips_that_come_later(labelled):
    study = labelled.study
    for needed, models in ((25, 0), (24, 1), (1, 1)):
        study.retrain_after = needed
        study.save()
        sweep()
        run_jobs()
        assert study.trained_models.count() == models

    made = scene(50, seconds=40)
    labelled.record(made.audio)
    coughs = [span for span, kind in made.events if kind == "cough"]
    clips = [Task.objects.get(pk=task["id"]).clip for task in labelled.annotator.claim()["tasks"]]
    has_cough = [any(clip.span.overlap(cough) > 0 for cough in coughs) for clip in clips]
    assert has_cough == [True, True, False, False]


def test_a_training_job_run_twice_gives_one_model(labelled):
    tussis("train", "trial")
    assert run_job(labelled.study.jobs.get(kind="train")) == {"model": 1}
    assert labelled.study.trained_models.get().active


def test_false_alarms_are_per_recorded_hour_with_silence_included(labelled):
    assert hours_behind_labels(labelled.study) == pytest.approx(6 * 40 / 3600)
