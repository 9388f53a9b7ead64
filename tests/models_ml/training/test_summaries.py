import re
from datetime import timedelta

import pytest
from django.db.models import F
from django.utils import timezone

from annotation.models import Answer
from tests.support.lab import run_jobs


def text_of(reply):
    """Without what differs between two requests, or says when it was counted."""
    return re.sub(r'value="\w{64}"|<p class="hint">Counted .*?</p>|\s', "", reply.text)


@pytest.mark.slow
def test_a_large_study_shows_the_same_pages_from_its_last_count(labelled, monkeypatch):
    lab = labelled
    lab.record()
    for task in lab.annotator.fine_tasks():
        lab.annotator.mark(task, (1, 2))
    lab.researcher.post(f"{lab.url}models/train/")
    run_jobs()
    everyone = lab.person("all", "reviewer", "researcher")
    pages = [
        *("quality/", "quality/agreement/", f"quality/annotators/{lab.annotator.user.pk}/"),
        *("models/", "models/1/", "models/compare/?a=0&b=1", "models/detectors/"),
    ]
    small = [text_of(everyone.get(lab.url + page)) for page in pages]
    monkeypatch.setattr("annotation.queue.funnel.LARGE", 0)
    for _ in range(2):  # Counted, and then from the database.
        assert [text_of(everyone.get(lab.url + page)) for page in pages] == small
    assert lab.study.summaries.count() == len(pages)
    assert "trial-annotator" in everyone.get(f"{lab.url}quality/").text
    assert "trial-annotator" not in lab.researcher.get(f"{lab.url}quality/").text


def test_an_annotators_totals_are_right_however_old_the_last_count(lab, monkeypatch):
    monkeypatch.setattr("annotation.queue.funnel.LARGE", 0)
    lab.record(), lab.record()
    tasks = lab.annotator.tasks()

    def totals():
        coarse = lab.annotator.get(f"{lab.url}annotate/").context["stages"][0]
        return coarse["today"]["answers"], coarse["ever"]["answers"]

    lab.annotator.answer(tasks[0], relevant=False)
    Answer.objects.update(created_at=F("created_at") - timedelta(3))
    assert totals() == (0, 1)
    lab.annotator.answer(tasks[1], relevant=False)
    assert totals() == (1, 2)
    later = timezone.now() + timedelta(2)
    monkeypatch.setattr(timezone, "now", lambda: later)
    lab.annotator.force_login(lab.annotator.user)
    lab.annotator.answer(tasks[2], relevant=False)
    assert totals() == (1, 3)
