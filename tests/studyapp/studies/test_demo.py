import json
import shutil
import sqlite3
from contextlib import closing
from datetime import timedelta

import numpy as np
import pytest
from django.db import connection
from django.db.models import F

from annotation.events.episodes import as_episodes
from annotation.models import Answer
from annotation.queue.funnel import funnel
from ingest.demo.people import PEOPLE
from ingest.demo.scenes import audio_of, sounds_in
from models_ml.models import Validation
from models_ml.training.fair_sample import progress_of
from models_ml.training.schedule import fresh_labels
from models_ml.trials.summaries import report_of
from studyapp import hooks
from studyapp.models import ParticipantFlag, Study
from tests.support.lab import Person, tussis

pytestmark = pytest.mark.once


@pytest.fixture
def study(site, settings, demo_home):
    """The demo, copied into this test's database and storage."""
    connection.ensure_connection()
    with closing(sqlite3.connect(demo_home / "tussis.sqlite3")) as built:
        built.backup(connection.connection)
    shutil.copytree(demo_home / "files", settings.MEDIA_ROOT)
    settings.TUSSIS_IDENTITY_KEY = (demo_home / "keys/identity.key").read_text().strip()
    return Study.objects.get()


@pytest.mark.slow
def test_the_demo_gives_every_page_something_to_show_and_says_it_is_synthetic(study):
    check_the_models(study)
    check_the_rates(study)
    check_the_past(study)
    check_the_analyses(study)
    check_the_pages(study)


def check_the_models(study):
    starter, trained = study.trained_models.order_by("number")
    assert starter.figures["precision"] < 1 > starter.figures["recall"]
    assert min(starter.figures["f1"], trained.figures["f1"]) > 0.7
    assert not study.jobs.exclude(state="done").exists()
    assert fresh_labels(study) < study.retrain_after
    assert len({tuple(pair) for pair in Validation.objects.get().pairs}) > 20


def check_the_rates(study):
    recordings = list(study.recordings.all())
    hours = sum(one.duration_s for one in recordings) / 3600
    sounds = [sound for one in recordings for sound in sounds_in(one.name)]
    own = [sound for sound in sounds if sound.kind == "cough" and not sound.is_visitors]
    rates = json.loads(tussis("rates", "demo")[1])
    for name, count in (("episodes", len(own)), ("coughs", sum(len(one.onsets) for one in own))):
        rate = rates[f"{name}_per_hour"]
        # The sample is drawn afresh each time, and a 95% interval may miss by a little.
        assert 0.9 * rate["low"] < count / hours < rate["high"]
    (against_placebo,) = (row for row in report_of(study).by_arm if row.against_control)
    assert against_placebo.against_control["coughs"].estimate < 1
    for participant in study.participants.all():
        days = participant.measured_days.filter(recorded_s__gte=300)
        assert len(days) >= 5
        assert all(day.episodes for day in days)


def check_the_past(study):
    flags = ParticipantFlag.objects.filter(raised_at__lt=study.created_at)
    assert set(flags.values_list("participant__code", "kind")) == {
        ("DEMO1", "rise"),
        ("DEMO2", "ending"),
        ("DEMO3", "battery"),
        ("DEMO6", "silent"),
    }
    assert study.participants.get(status="paused").code == "DEMO5"
    assert not study.participants.filter(consents=None).exists()
    assert not study.recordings.filter(uploaded_at__gt=study.created_at).exists()
    assert Answer.objects.filter(created_at__lt=study.created_at - timedelta(1)).count() > 50
    assert not Answer.objects.filter(created_at__lt=F("task__clip__recording__uploaded_at"))


def check_the_analyses(study):
    researcher = Person(study, "researcher", "researcher")
    for name, most_error in (("steps", 2), ("breathing", 1)):
        (panel,) = researcher.get(f"/studies/demo/analyses/{name}/").context["panels"]
        assert panel.comparison["participants"] == len(PEOPLE)
        assert panel.figures["error"].value < most_error < panel.figures["guess_error"].value
    values = researcher.get("/api/v1/studies/demo/values/?metric=sleep_efficiency").json()
    (night,) = values["results"]
    assert (night["participant"], night["value"]) == ("DEMO4", pytest.approx(80, abs=7))


def check_the_pages(study):
    visitor = Person(study, "visitor", "coordinator", "reviewer", "researcher")
    totals = funnel(study)
    assert totals.recorded_s > 3.5 * 3600
    assert totals.clips > totals.coarse_done > totals.fine_due > totals.fine_done > 0
    assert study.clip_statuses.filter(gold=True, cough=True).count() >= 3
    assert visitor.tasks("coarse")
    assert any(task.get("proposals") for task in visitor.tasks("fine"))
    assert visitor.tasks("review")
    assert visitor.tasks("check")
    assert visitor.tasks("fine", practice=True)
    assert progress_of(study).estimate
    shown = {
        "dashboard": "DEMO6",
        "recordings": ".flac",
        "models": "Active",
        "models/1": "Learning curve",
        "exports": "labels.csv",
        "flags": "Put it back",
        "quality": "demo script B",
        "quality/agreement": "interval",
        "quality/gold": "Remove",
        "measures": "Recent rise",
        "measures/validation": "Bland-Altman",
        "audit": "export",
        "jobs": "Run the analyses",
    }
    for page, text in shown.items():
        content = visitor.get(f"/studies/demo/{page}/").text
        assert text in content
        assert "This study is synthetic" in content


@pytest.mark.parametrize("code", PEOPLE)
def test_each_cough_is_where_the_scripts_say_and_is_an_episode_of_its_own(code):
    for number in range(24, 33):
        name = f"{code}/20260101_000000_{number}.flac"
        audio = audio_of(name).astype(float)
        coughs = [sound for sound in sounds_in(name) if sound.kind == "cough"]
        assert np.abs(audio).max() < 31_000
        assert as_episodes(one.span for one in coughs) == [one.span for one in coughs]
        for onset in (onset for one in coughs for onset in one.onsets):
            assert audio[onset : onset + 800].std() > 5 * audio[:800].std()


def test_a_step_waits_for_the_jobs_that_a_worker_queued_during_the_last(site, monkeypatch):
    states = []

    def as_a_worker_would(study, report):
        study.jobs.create(kind="settle", queue="exports", lane="settle")

    def look(study, report):
        states.append(study.jobs.get(kind="settle").state)

    monkeypatch.setattr(hooks.demo_steps, "members", [lambda: [as_a_worker_would, look]])
    assert tussis("load_demo")[0] == 0
    assert states == ["done"]
