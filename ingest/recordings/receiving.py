"""Receives a recording. The API, the browser and the importers all come through here."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from ingest.adherence.totals import note_arrival
from ingest.audio.decoding import Undecodable, check_decodable
from ingest.jobs import ingest_job
from ingest.models import Device, Recording, SensorFile
from ingest.recordings.finding_starts import StartTime
from ingest.recordings.quarantine import reason_to_quarantine, refuse_if_unwanted
from ingest.recordings.start_times import is_impossible
from studyapp.erasure.tombstones import was_erased
from studyapp.errors import Conflict, Refusal, Unwanted
from studyapp.jobs.queueing import enqueue
from studyapp.models import Participant, Study, User
from studyapp.server.storage import sha256_of

LONGEST_NAME = 1000


@dataclass
class UploadReceipt:
    """The stored file, whether it is new, and warnings for its sender."""

    file: Recording | SensorFile
    is_new: bool
    notices: list[str]


def clean_name(name: str) -> str:
    """Return a file's name in one spelling, whichever system wrote it."""
    # Bytes that are not UTF-8 reach Python as lone surrogates, which no database stores.
    name = re.sub(r"[\x00-\x1f\ud800-\udfff]", "\ufffd", name.strip())
    return (
        unicodedata.normalize("NFC", name)
        .replace("\\", "/")
        .replace("\xa0", " ")
        .removeprefix("./")
    )


def receive(
    participant: Participant,
    file: IO[bytes],
    name: str,
    start: StartTime,
    *,
    device: Device | None = None,
    user: User | None = None,
) -> UploadReceipt:
    """Store a recording and queue its processing. The same bytes again add nothing.

    When this returns, the bytes are on disk.
    """
    name, digest = checked_name_and_hash(participant.study, file, name)
    recording = Recording(
        study=participant.study,
        participant=participant,
        device=device,
        uploaded_by=user,
        name=name,
        sha256=digest,
        size=file.tell(),
        started_at=start.moment,
        time_source=start.source,
        warning=start.warning,
        time_warning=start.warning,
        clock_is_impossible=is_impossible(start.moment),
    )
    twins = Recording.objects.filter(study=recording.study, sha256=recording.sha256)
    if not twins.exists():
        refuse_if_unwanted(recording)
        file.seek(0)
        try:
            check_decodable(file)
        except Undecodable as cause:
            raise Refusal(f"{name}: {cause}.") from None
        default_storage.save(recording.original_key, File(file))
    with transaction.atomic():
        # The same bytes sent twice at once both get this far; the lock lets one in first.
        recording.study.lock()
        if twin := twins.first():
            return _repeat(twin, participant, name, start.moment)
        if Participant.objects.filter(pk=participant.pk).exists():
            participant.refresh_from_db()
            reason = reason_to_quarantine(recording)
            # Where no original is kept, a file is filtered first, and quarantined after that.
            if reason and recording.study.speech_filter != Study.SpeechFilter.AT_INGEST:
                recording.state, recording.error = Recording.State.HELD, reason
            recording.save()
            note_arrival(participant, recordings=1)
            if recording.state == Recording.State.WAITING:
                enqueue(ingest_job, recording.study, recording.pk)
            notices = [reason, *recording.notices] if reason else recording.notices
            return UploadReceipt(recording, True, notices)
    default_storage.delete(recording.original_key)
    raise Unwanted(f"{name}: the participant has just had everything erased.")


def checked_name_and_hash(study: Study, file: IO[bytes], name: str) -> tuple[str, str]:
    """Return the name to store and the file's SHA-256. Refuse a file that was erased before."""
    name = clean_name(name)
    if not 0 < len(name) <= LONGEST_NAME:
        raise Refusal(f"A file's name must have 1 to {LONGEST_NAME} characters.")
    digest = sha256_of(file)
    if was_erased(study, "file", digest):
        raise Unwanted(f"{name}: this file was erased at a participant's wish. Delete your copy.")
    return name, digest


def _repeat(
    twin: Recording, sender: Participant, name: str, moment: datetime | None
) -> UploadReceipt:
    if twin.participant_id != sender.pk:
        raise Conflict(f"{name}: the same file is already stored for another participant.")
    notices = []
    if moment is not None and moment not in (twin.started_at, twin.ended_at):
        notices.append("The same file is already stored with another start time, which was kept.")
    return UploadReceipt(twin, False, notices)
