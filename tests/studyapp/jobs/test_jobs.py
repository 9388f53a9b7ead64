from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from studyapp import hooks
from studyapp.errors import Refusal
from studyapp.jobs import tasks
from studyapp.jobs.kinds import KINDS, JobKind
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.running import MOST_STALLS, requeue_stalled, run
from studyapp.models import Job
from tests.support.lab import at_once

ran = []


def work(job):
    ran.append(job.subject)
    if job.subject == "refused":
        raise Refusal("The tape is blank.")
    if job.subject == "disk":
        raise OSError(28, "No space left on device")


@pytest.fixture(autouse=True)
def messages(settings, monkeypatch):
    """Adds a kind of job, and gives a function that counts the broker's messages for it."""
    ran.clear()
    monkeypatch.setitem(KINDS, "work", JobKind("work", "Work", "checks", False, work))
    folder = settings.TUSSIS_HOME / "queue"
    for message in folder.glob("*.msg"):
        message.unlink()
    return lambda: len(list(folder.glob("*.checks.msg")))


def stall(job, **fields):
    long_ago = timezone.now() - timedelta(minutes=5)
    Job.objects.filter(pk=job.pk).update(state="running", alive_at=long_ago, **fields)


def test_a_job_is_announced_only_once_its_row_is_committed(lab, messages):
    with transaction.atomic():
        enqueue("work", lab.study)
        assert messages() == 0
    assert messages() == 1


def test_a_message_delivered_many_times_at_once_runs_the_job_once(lab):
    job = enqueue("work", lab.study, "a")
    tasks.run_job.app.finalize()  # As a worker does first. Celery's lazy setup races in threads.
    at_once(*[lambda: tasks.run_job(job.pk)] * 4)
    assert ran == ["a"]


def test_jobs_in_one_lane_take_turns(lab):
    first, second = (enqueue("work", lab.study, subject, lane="one") for subject in "ab")
    Job.objects.filter(pk=first.pk).update(state="running")
    assert not run(second.pk)
    Job.objects.filter(pk=first.pk).update(state="done")
    assert run(second.pk)


def test_the_sweep_announces_again_a_job_whose_worker_died(lab, messages):
    stall(enqueue("work", lab.study))
    tasks.sweep()
    assert (Job.objects.get().state, messages()) == ("waiting", 2)


@pytest.mark.once
def test_sweeps_do_not_pile_up_messages_while_the_workers_are_busy(lab, messages):
    enqueue("work", lab.study)
    for _ in range(tasks.RESENT_PER_QUEUE + 2):
        tasks.sweep()
    assert messages() == tasks.RESENT_PER_QUEUE


@pytest.mark.once
def test_a_step_of_the_sweep_that_fails_stops_no_other(lab, monkeypatch):
    monkeypatch.setattr(hooks.periodic, "members", [lambda: 1 / 0, lambda: ran.append("next")])
    tasks.sweep()
    assert ran == ["next"]


def test_a_job_that_keeps_killing_its_worker_fails(lab):
    stall(enqueue("work", lab.study), stalls=MOST_STALLS - 1)
    requeue_stalled()
    assert "out of memory" in Job.objects.get(state="failed").error


def test_a_full_disk_is_tried_again_later(lab):
    run(enqueue("work", lab.study, "disk").pk)
    job = Job.objects.get(state="waiting")
    assert job.due_at > timezone.now()
    assert "No space left" in job.error


def test_a_failure_shows_with_its_reason_and_can_be_retried(lab):
    job = enqueue("work", lab.study, "refused")
    run(job.pk)
    assert "1 job failed" in lab.coordinator.get(f"{lab.url}dashboard/").text
    assert "The tape is blank." in lab.coordinator.get(f"{lab.url}jobs/").text
    lab.coordinator.post(f"{lab.url}jobs/{job.pk}/retry/")
    tasks.run_job(job.pk)
    assert ran == ["refused", "refused"]


def test_routine_jobs_are_forgotten_a_week_after_they_are_done(lab):
    for kind, state in (("ingest", "done"), ("ingest", "failed"), ("train", "done")):
        lab.study.jobs.create(kind=kind, state=state)
    Job.objects.update(created_at=timezone.now() - timedelta(8))
    lab.study.jobs.create(kind="score", state="done")
    tasks.sweep()
    kept = sorted(Job.objects.values_list("kind", "state"))
    assert kept == [("ingest", "failed"), ("score", "done"), ("train", "done")]
