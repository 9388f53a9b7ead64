"""Sends each coordinator a daily email of the flags. It carries codes, never names."""

from zoneinfo import ZoneInfo

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from studyapp.errors import Refusal
from studyapp.flags.checking import check_flags, flagged
from studyapp.jobs import digest_job
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Role, Study, User
from studyapp.web.links import absolute

HOUR = 7
MOST_TRIES = 10


def send_where_due() -> None:
    """Queue the day's email for each study where it is past HOUR and none has been sent."""
    if not settings.TUSSIS_SENDS_MAIL:
        return
    for study in Study.objects.filter(is_demo=False):
        now = timezone.localtime(timezone=ZoneInfo(study.time_zone))
        if now.hour >= HOUR and study.digest_sent_on != now.date():
            with transaction.atomic():
                due = Study.objects.filter(~Q(digest_sent_on=now.date()), pk=study.pk)
                if due.update(digest_sent_on=now.date()):
                    enqueue(digest_job, study)


def send_digest(job: Job) -> None:
    """Email the unacknowledged flags and the count of failed jobs to the coordinators."""
    study = job.study
    check_flags(study)
    lines: list[str] = []
    people = 0
    for person, flags in flagged(study):
        if texts := [f"  - {flag.text}" for flag in flags if not flag.acknowledgement_id]:
            lines += [person.code, *texts, ""]
            people += 1
    if failed := study.jobs.filter(state=Job.State.FAILED).count():
        lines += [f"Failed jobs: {failed}", ""]
    if not lines and not study.participants.filter(status="active").exists():
        return
    need = f"{people} to look at" if people else "nobody needs a call"
    subject = " ".join(f"{study.name}: {need}".split())
    body = "\n".join([*lines, absolute(reverse("dashboard", args=[study.slug]))])
    coordinators = User.objects.filter(
        memberships__study=study, memberships__role=Role.COORDINATOR, is_active=True
    ).exclude(email="")
    connection = get_connection()
    try:
        connection.open()
    except OSError as error:
        if job.attempts < MOST_TRIES:
            raise
        raise Refusal(f"The mail server cannot be used: {error}") from None
    try:
        with connection:
            connection.send_messages(
                [EmailMessage(subject, body, to=[c.email]) for c in coordinators]
            )
    except OSError as error:
        # Not tried again by itself, since some may have had theirs.
        raise Refusal(f"The mail server refused the email: {error}") from None
