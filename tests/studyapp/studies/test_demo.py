import pytest

from annotation.queue.funnel import funnel
from models_ml.training.fair_sample import progress_of
from studyapp import hooks
from studyapp.models import Study
from tests.support.lab import Person, tussis

pytestmark = pytest.mark.once


def test_the_demo_gives_every_page_something_to_show_and_says_it_is_synthetic(site):
    assert tussis("load_demo")[:2] == (0, "demo\n")
    study = Study.objects.get()
    visitor = Person(study, "visitor", "coordinator", "reviewer", "researcher")
    totals = funnel(study)
    assert totals.recorded_s > 3.5 * 3600
    assert totals.clips > totals.coarse_done > totals.fine_due > totals.fine_done > 0
    assert study.clip_statuses.filter(gold=True, cough=True).count() >= 3
    assert visitor.tasks("coarse")
    assert any(task.get("proposals") for task in visitor.tasks("fine"))
    assert visitor.tasks("review")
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
        "measures": "Above baseline",
        "measures/validation": "Bland-Altman",
        "audit": "export",
        "jobs": "Train a model",
    }
    for page, text in shown.items():
        content = visitor.get(f"/studies/demo/{page}/").text
        assert text in content
        assert "This study is synthetic" in content


def test_a_step_waits_for_the_jobs_that_a_worker_queued_during_the_last(site, monkeypatch):
    states = []

    def as_a_worker_would(study, report):
        study.jobs.create(kind="settle", queue="exports", lane="settle")

    def look(study, report):
        states.append(study.jobs.get(kind="settle").state)

    monkeypatch.setattr(hooks.demo_steps, "members", [lambda: [as_a_worker_would, look]])
    assert tussis("load_demo")[0] == 0
    assert states == ["done"]
