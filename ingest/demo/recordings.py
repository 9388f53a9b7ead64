"""Enrolls the demo's participants, uploads their recordings, and gives them a past."""

import io
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import soundfile
from django.db import transaction
from django.db.models import F

from ingest.adherence.totals import recount
from ingest.audio.spans import RATE
from ingest.demo.people import HOURS_APART, PEOPLE, RECORD_MINUTES, RECORDINGS_A_DAY, Person
from ingest.demo.scenes import audio_of, name_of
from ingest.devices.tokens import add_device
from ingest.models import Recording
from ingest.recordings.finding_starts import StartTime
from ingest.recordings.receiving import receive
from studyapp.models import Contact, Participant, Study, User
from studyapp.participants.contacts import add_contact
from studyapp.participants.enrollment import enroll
from studyapp.participants.lifecycle import change_status, publish_consent_text, record_consent

CONSENT_TEXT = """\
This is a made-up consent text, for a made-up study.

I agree to wear a watch that records two minutes of sound, three times a day. Trained staff may \
listen to short clips to count my coughs. They will not be told who I am.

I can pause, delete a recording or leave the study at any time, on my own page."""
CONTACT_DETAILS = "The demo study's desk (made up): demo@example.org, or 555 0100 on weekdays."
# Not a name that a person can register, since it has spaces.
COORDINATOR = "demo coordinator script"
# From the end of a recording to its upload.
UPLOAD_DELAY = timedelta(minutes=3)


def add_recordings(study: Study, report: Callable[[str], None]) -> None:
    """Enroll the demo's participants, and upload what each has recorded until now."""
    study.record_minutes, study.cycle_minutes = RECORD_MINUTES, 60 * HOURS_APART
    study.worn_from = study.worn_until = time()
    study.silence_sample = 4  # So that a few hours give enough samples for an estimate.
    study.retrain_after = 250  # Or the scripted quick check would start a training at once.
    study.show_own_trend = True
    study.contact_details = CONTACT_DETAILS
    study.save()
    publish_consent_text(study, CONSENT_TEXT, None)
    for person in PEOPLE.values():
        report(f"Generating recordings for participant {person.number} of {len(PEOPLE)}")
        participant = study.participants.filter(code=person.code).first() or _enroll(study, person)
        device = participant.devices.first()
        for name, start in _schedule(person, participant):
            file = io.BytesIO()
            # Lower levels write smaller blocks, which are slower to decode.
            soundfile.write(file, audio_of(name), RATE, format="FLAC", compression_level=0.4)
            given = StartTime(start, Recording.TimeSource.REQUEST)
            receive(participant, file, name, given, device=device)
    report("Removing silence, cutting clips and scoring them")


def script_named(name: str) -> User:
    """Return a script's account, with which nobody can sign in."""
    return User.objects.get_or_create(username=name, defaults={"is_active": False})[0]


def backdate(participant: Participant) -> None:
    """Date a participant's uploads, and their pause if they have one, as if they had come in turn.

    Call it once their recordings are processed and all their files have arrived.
    """
    participant.recordings.update(uploaded_at=F("ended_at") + UPLOAD_DELAY)
    last = participant.recordings.latest("uploaded_at").uploaded_at
    participant.sensor_files.update(uploaded_at=last)
    recount(participant)
    if PEOPLE[participant.code].is_paused and not participant.pauses.exists():
        _pause(participant, last + UPLOAD_DELAY)


@transaction.atomic
def _enroll(study: Study, person: Person) -> Participant:
    today = study.created_at.astimezone(ZoneInfo(person.zone)).date()
    first_day = today - timedelta(person.enrolled_days_ago)
    participant = enroll(
        study,
        code=person.code,
        details={"name": f"Synthetic participant {person.number}"},
        time_zone=person.zone,
        site=person.zone.rpartition("/")[2],
        arm=person.arm,
        enrolled_on=first_day,
        planned_end=first_day + timedelta(person.planned_days),
    )
    text, script = study.consent_texts.first(), script_named(COORDINATOR)
    record_consent(participant, first_day - timedelta(1), COORDINATOR, text=text, by=script)
    add_device(participant, f"Watch {person.number}", by=script)
    visit = add_contact(participant, Contact.Kind.VISIT, "Gave them their watch (made up).", script)
    the_day_before = participant.midnight(first_day) - timedelta(hours=10)
    for rows in (participant.contacts.filter(pk=visit.pk), participant.devices):
        rows.update(created_at=the_day_before)
    return participant


def _schedule(person: Person, participant: Participant) -> Iterator[tuple[str, datetime]]:
    """Yield the name and start of each recording that they have uploaded by now."""
    assert participant.enrolled_on is not None
    midnight = datetime.combine(participant.enrolled_on, time(), participant.zone)
    latest = participant.study.created_at - UPLOAD_DELAY - timedelta(minutes=RECORD_MINUTES)
    for number in range(RECORDINGS_A_DAY * (person.stops_on or person.enrolled_days_ago + 1)):
        start = midnight + person.start_of(number)
        if start < latest and number not in person.missed:
            yield name_of(person, number, start), start.astimezone(UTC)


@transaction.atomic
def _pause(participant: Participant, since: datetime) -> None:
    script = script_named(COORDINATOR)
    change_status(participant, Participant.Status.PAUSED, script)
    add_contact(participant, Contact.Kind.CALL, "Away for a week, so paused (made up).", script)
    participant.pauses.update(start=since)
    participant.contacts.filter(created_at__gt=since).update(created_at=since)
