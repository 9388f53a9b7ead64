"""Sends each coordinator a daily email of the flags. It carries codes, never names."""

from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from studyapp.date_text import age_text
from studyapp.errors import Refusal
from studyapp.flags.checking import check_flags, flagged
from studyapp.jobs import digest_job
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, ParticipantFlag, Role, Study, User
from studyapp.server.mail import MailDelayed, MailFailure, MailUnconfirmed, send_email
from studyapp.web.links import absolute

HOUR = 7
MOST_TRIES = 10
SENT, UNCONFIRMED = "sent", "unconfirmed"


def send_where_due() -> None:
    """Queue the day's email for each study where it is past HOUR and none has been sent."""
    if not settings.TUSSIS_SENDS_MAIL:
        return
    for study in Study.objects.filter(is_demo=False, archived_at=None):
        now = timezone.localtime(timezone=ZoneInfo(study.time_zone))
        if now.hour >= HOUR and study.digest_sent_on != now.date():
            with transaction.atomic():
                due = Study.objects.filter(~Q(digest_sent_on=now.date()), pk=study.pk)
                if due.update(digest_sent_on=now.date()):
                    # Today's takes the place of any that is left, which would only repeat it.
                    left = [Job.State.WAITING, Job.State.FAILED]
                    study.jobs.filter(kind=digest_job.name, state__in=left).delete()
                    enqueue(digest_job, study)


def send_digest(job: Job) -> None:
    """Email the unacknowledged flags and the count of failed jobs to the coordinators.

    Everyone is tried. The job then fails, or waits, with a line for each who was not reached.
    """
    study = job.study
    if study.archived_at:
        return
    check_flags(study)
    lines: list[str] = []
    people = 0
    for person, flags in flagged(study):
        if texts := [_line(flag) for flag in flags if not flag.acknowledgement_id]:
            lines += [person.code, *texts, ""]
            people += 1
    if failed := study.jobs.filter(state=Job.State.FAILED).count():
        lines += [f"Failed jobs: {failed}", ""]
    collecting = study.track_adherence and study.participants.filter(status="active").exists()
    if not lines and not collecting:
        return
    need = f"{people} to look at" if people else "nobody needs a call"
    subject = " ".join(f"{study.name}: {need}".split())
    body = "\n".join([*lines, absolute(reverse("dashboard", args=[study.slug]))])
    coordinators = User.objects.filter(
        memberships__study=study, memberships__role=Role.COORDINATOR, is_active=True
    ).exclude(email="")
    failures: dict[str, MailFailure] = {}
    for coordinator in coordinators.order_by("username"):
        try:
            _send_once(job, coordinator.email, subject, body)
        except MailFailure as failure:
            failures[coordinator.username] = failure
    if not failures:
        return
    report = "\n".join(f"For {name}: {failure}" for name, failure in failures.items())
    if job.attempts < MOST_TRIES and any(isinstance(f, MailDelayed) for f in failures.values()):
        raise ConnectionError(report)  # An outage, so the job waits and runs again.
    raise Refusal(
        f"{report}\nEach person can correct their address on their account page. "
        "Retry writes only to those who cannot have had the email."
    )


def _line(flag: ParticipantFlag) -> str:
    return f"  - {flag.severity}: {flag.text} Raised {age_text(timezone.now() - flag.raised_at)}."


def _send_once(job: Job, address: str, subject: str, body: str) -> None:
    """Send the email, unless the job's row says that this address may already have it."""
    key = address.lower()
    if key in job.result:
        # Retry counts attempts afresh, and by then someone has read the failure.
        if job.result[key] == UNCONFIRMED and job.attempts > 1:
            raise MailUnconfirmed("The email may not have arrived. It is not sent again.")
        return
    # Noted first, so that a worker that dies in mid-send does not send it twice.
    _note(job, job.result | {key: UNCONFIRMED})
    try:
        send_email(address, subject, body)
    except MailUnconfirmed:
        raise
    except MailFailure:
        _note(job, {other: state for other, state in job.result.items() if other != key})
        raise
    _note(job, job.result | {key: SENT})


def _note(job: Job, states: dict[str, str]) -> None:
    job.result = states
    Job.objects.filter(pk=job.pk).update(result=states)
