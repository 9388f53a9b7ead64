"""Records consent, and moves a participant from screening to completion or withdrawal."""

from datetime import date

from django.db import transaction
from django.utils import timezone

from studyapp import audit, hooks
from studyapp.date_text import day_text
from studyapp.errors import Conflict, Refusal
from studyapp.models import ConsentText, Contact, Participant, Study, User
from studyapp.participants.contacts import add_contact

Status = Participant.Status
NEXT: dict[str, tuple[str, ...]] = {
    Status.SCREENING: (Status.WITHDRAWN,),
    Status.CONSENTED: (Status.ACTIVE, Status.WITHDRAWN),
    Status.ACTIVE: (Status.PAUSED, Status.COMPLETED, Status.WITHDRAWN),
    Status.PAUSED: (Status.ACTIVE, Status.COMPLETED, Status.WITHDRAWN),
    Status.COMPLETED: (Status.ACTIVE, Status.WITHDRAWN),
    Status.WITHDRAWN: (),
}
NEEDS_CONSENT = (Status.SCREENING, Status.WITHDRAWN)


@transaction.atomic
def publish_consent_text(study: Study, text: str, by: User | None) -> ConsentText:
    """Make a text the study's current one, as a new version if it differs from the last."""
    study.lock()
    text = text.replace("\r\n", "\n")
    latest = study.consent_texts.first()
    if latest and latest.text == text:
        return latest
    published = study.consent_texts.create(version=latest.version + 1 if latest else 1, text=text)
    audit.record(study, by, "publish consent text", f"version {published.version}")
    return published


@transaction.atomic
def record_consent(
    participant: Participant,
    given_on: date,
    taken_by: str,
    *,
    text: ConsentText | None,
    by: User | None,
) -> None:
    """Record a consent. Someone in screening, or who had withdrawn, becomes "consented"."""
    _lock(participant)
    if given_on > timezone.localdate(timezone=participant.zone):
        raise Refusal(
            f"Consent cannot be recorded for {day_text(given_on)}, which is still to come."
        )
    ended = participant.ended_at if participant.status == Status.WITHDRAWN else None
    if ended and given_on < ended.astimezone(participant.zone).date():
        raise Conflict("That consent is from before they withdrew. They must consent again.")
    participant.consents.create(text=text, given_on=given_on, taken_by=taken_by, recorded_by=by)
    audit.record(participant.study, by, "record consent", about=participant.pk)
    if participant.status in NEEDS_CONSENT:
        # Periods are counted from it, so it must not move for someone who comes back.
        if not (participant.enrolled_on or participant.has_joined):
            participant.enrolled_on = given_on
        participant.has_joined = True
        if ended:
            participant.pauses.create(start=ended, end=timezone.now())
        _become(participant, Status.CONSENTED, by)


@transaction.atomic
def change_status(participant: Participant, status: str, by: User | None) -> None:
    """Change a participant's status, if NEXT allows it.

    `by` is None for the participant, and for a command.
    """
    _lock(participant)
    if status == participant.status:
        return
    if status not in NEXT[participant.status]:
        advice = " Record their consent first." if participant.status in NEEDS_CONSENT else ""
        raise Conflict(f"{participant} cannot go from {participant.status} to {status}.{advice}")
    _become(participant, status, by)


def _lock(participant: Participant) -> None:
    participant.lock()
    participant.refresh_from_db()


def _become(participant: Participant, status: str, by: User | None) -> None:
    now = timezone.now()
    before = participant.status
    if status == Status.PAUSED:
        participant.pauses.create(start=now)
    elif status != Status.COMPLETED:  # Completing does not lift a pause that they asked for.
        participant.pauses.filter(end=None).update(end=now)
    if before == Status.CONSENTED:
        participant.activated_at = now
    participant.status = status
    if status in (Status.COMPLETED, Status.WITHDRAWN):
        participant.ended_at = participant.ended_at or now
    else:
        participant.ended_at = None
    participant.save()
    add_contact(participant, Contact.Kind.STATUS, f"From {before} to {status}.", by)
    audit.record(participant.study, by, "change status", status, about=participant.pk)
    hooks.participant_changed.run(participant)
