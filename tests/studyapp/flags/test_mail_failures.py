import pytest
from django.test import Client

from studyapp.flags.digest import MOST_TRIES, send_where_due
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.running import run
from studyapp.models import User
from tests.support.lab import run_jobs
from tests.support.mail_server import MailServer

pytestmark = pytest.mark.once


@pytest.fixture
def mail(lab, settings):
    """The study has the coordinators ann, bob and cyd, who are written to in that order."""
    lab.participant()
    for name in ("ann", "bob", "cyd"):
        lab.person(name, "coordinator")
        set_address(name, f"{name}@example.org")
    with MailServer() as server:
        settings.TUSSIS_SENDS_MAIL = True
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        yield server


def set_address(name, address):
    User.objects.filter(username=name).update(email=address)


def digest(lab):
    run((job := enqueue("digest", lab.study)).pk)
    job.refresh_from_db()
    return job


def retry(lab, job):
    lab.coordinator.post(f"{lab.url}jobs/{job.pk}/retry/")
    run_jobs()
    job.refresh_from_db()


@pytest.mark.parametrize(
    ("fault", "address", "state", "reason"),
    [
        ("unknown", "bob@example.org", "failed", "550 No such user"),
        ("spam", "bob@example.org", "failed", "554 Looks like spam"),
        ("busy", "bob@example.org", "waiting", "451 Later"),
        ("hang up", "bob@example.org", "waiting", "cannot be used"),
        (None, "bob@@example.org\nBcc: x", "failed", "is not an email address"),
    ],
)
def test_one_failure_stops_nobody_else_and_a_retry_doubles_nothing(
    lab, mail, fault, address, state, reason
):
    mail.faults["bob"] = fault
    set_address("bob", address)
    job = digest(lab)
    assert (mail.delivered, job.state) == (["ann", "cyd"], state)
    page = lab.coordinator.get(f"{lab.url}jobs/").text
    assert ("For bob:" in page, reason in page) == (True, True)
    mail.faults.clear()
    set_address("bob", "bob@example.org")
    retry(lab, job)
    assert (mail.delivered, job.state) == (["ann", "cyd", "bob"], "done")


def test_an_email_that_may_have_arrived_is_reported_and_not_sent_again(lab, mail):
    mail.faults = {"ann": "rude goodbye", "bob": "deliver and hang up"}
    job = digest(lab)
    assert (job.state, "For bob:" in job.error, "For ann:" in job.error) == ("failed", True, False)
    retry(lab, job)
    assert (mail.delivered, job.state) == (["ann", "bob", "cyd"], "done")


def test_a_lasting_delay_ends_as_a_failure_that_the_next_days_email_replaces(
    lab, mail, monkeypatch
):
    mail.faults["bob"] = "busy"
    job = digest(lab)
    for _ in range(MOST_TRIES - 1):
        run(job.pk)
    assert "1 job failed" in lab.coordinator.get(f"{lab.url}dashboard/").text
    assert mail.delivered == ["ann", "cyd"]
    monkeypatch.setattr("studyapp.flags.digest.HOUR", 0)
    send_where_due()
    assert list(lab.study.jobs.values_list("state", "result")) == [("waiting", {})]


def test_a_password_link_that_is_refused_shows_only_to_the_administrator(lab, mail):
    mail.faults["bob"] = "unknown"
    replies = [
        Client().post("/forgotten-password/", {"email": f"{name}@example.org"})
        for name in ("bob", "ann", "nobody")
    ]
    assert ([reply.status_code for reply in replies], mail.delivered) == ([302] * 3, ["ann"])
    User.objects.filter(pk=lab.coordinator.user.pk).update(is_superuser=True)
    page = lab.coordinator.get("/accounts/").text
    assert ("link that bob asked for" in page, "550 No such user" in page) == (True, True)
