"""The one way in, for the API, the browser and the importers."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from ingest.audio.decoding import Undecodable, check_decodable
from ingest.models import Device, Recording
from ingest.recordings.timing import Start, is_impossible
from studyapp.errors import Conflict, Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Participant, User

LONGEST_NAME = 1000


@dataclass
class Receipt:
    recording: Recording
    is_new: bool
    notices: list[str]


def clean_name(name: str) -> str:
    """One spelling for a name, whichever system wrote it."""
    # Bytes that are not UTF-8 reach Python as lone surrogates, which no database stores.
    name = re.sub(r"[\x00-\x1f\ud800-\udfff]", "\ufffd", name.strip())
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./")


def receive(
    participant: Participant,
    file: IO[bytes],
    name: str,
    start: Start,
    *,
    device: Device | None = None,
    user: User | None = None,
) -> Receipt:
    """When this returns, the bytes are on disk and the work on them is queued."""
    name = clean_name(name)
    if not 0 < len(name) <= LONGEST_NAME:
        raise Refusal(f"A file's name must have 1 to {LONGEST_NAME} characters.")
    digest = hashlib.sha256()
    file.seek(0)
    while chunk := file.read(2**20):
        digest.update(chunk)
    recording = Recording(
        study=participant.study,
        participant=participant,
        device=device,
        uploaded_by=user,
        name=name,
        sha256=digest.hexdigest(),
        size=file.tell(),
        started_at=start.moment,
        time_source=start.source,
        clock_is_impossible=is_impossible(start.moment),
    )
    twins = Recording.objects.filter(study=recording.study, sha256=recording.sha256)
    if not twins.exists():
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
        recording.save()
        enqueue("ingest", recording.study, recording.pk)
    return Receipt(recording, True, recording.notices)


def _repeat(twin: Recording, sender: Participant, name: str, moment: datetime | None) -> Receipt:
    if twin.participant_id != sender.pk:
        raise Conflict(f"{name}: the same file is already stored for another participant.")
    notices = []
    if moment is not None and moment != twin.started_at:
        notices.append("The same file is already stored with another start time, which was kept.")
    return Receipt(twin, False, notices)
