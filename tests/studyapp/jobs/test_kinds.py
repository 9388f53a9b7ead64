import pytest
from django.core.exceptions import ImproperlyConfigured

from studyapp.jobs.kinds import KINDS, job
from studyapp.models import Job
from tests.support.lab import run_jobs

# Job rows hold these, so a job that was queued before an upgrade needs them to stay.
RELEASED = {
    "ingest": "ingest recut sensors",
    "exports": "settle erase digest summary export",
    "models": "train score encoder measure validate demo",
}


@pytest.mark.parametrize("queue", RELEASED)
def test_released_kinds_keep_their_names_and_queues(queue):
    assert {KINDS[name].queue for name in RELEASED[queue].split()} == {queue}


def test_summaries_that_an_earlier_release_queued_are_counted(lab):
    person = lab.annotator.user.pk
    names = {"funnel", "quality", "agreement", "progress", "detectors"}
    names |= {f"annotator/{person}", f"earlier/{person}"}
    for name in names:
        lab.study.jobs.create(kind="summary", subject=name, queue="exports", lane=name)
    run_jobs()
    assert set(Job.objects.values_list("state", flat=True)) == {"done"}
    assert set(lab.study.summaries.values_list("name", flat=True)) == names


def test_two_kinds_cannot_share_a_name():
    with pytest.raises(ImproperlyConfigured, match="called ingest"):
        job("ingest", title="Again", queue="ingest")(print)
