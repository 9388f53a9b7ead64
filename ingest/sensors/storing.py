"""Receives a file of sensor data, and reads it into stored chunks."""

from datetime import timedelta
from typing import IO

import numpy as np
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Max, Min

from ingest import hooks
from ingest.adherence.totals import note_arrival
from ingest.models import Device, Recording, SensorChunk, SensorFile
from ingest.recordings.file_names import enrolled_owner
from ingest.recordings.quarantine import quarantine_message, queue_processing
from ingest.recordings.receiving import UploadReceipt, checked_name_and_hash, receive
from ingest.recordings.start_times import StartTime, is_impossible
from ingest.sensors import chunks
from ingest.sensors.formats import bundles
from ingest.sensors.formats.bundles import SensorContents
from ingest.sensors.formats.table import Readings, microseconds, moment_of
from ingest.sensors.unpacking import strip_bundle
from studyapp import audit
from studyapp.errors import Conflict, Refusal
from studyapp.models import Job, Participant, User
from studyapp.participants.consented_period import ClosedPeriod, closed_times
from studyapp.participants.enrollment import by_code, code_key
from studyapp.server.storage import delete_on_commit

State = Recording.State


def receive_any(
    participant: Participant,
    file: IO[bytes],
    name: str,
    start: StartTime,
    *,
    device: Device | None = None,
    user: User | None = None,
) -> UploadReceipt:
    """Receive a file as sensor data if its name is a table's or a ZIP's, or else as audio."""
    if not bundles.may_hold_readings(name):
        return receive(participant, file, name, start, device=device, user=user)
    study = participant.study
    name, digest = checked_name_and_hash(study, file, name)
    _check(participant, file, name)
    new = SensorFile(
        study=study,
        participant=participant,
        device=device,
        name=name,
        sha256=digest,
        started_at=start.moment,
    )
    twins = study.sensor_files.filter(sha256=digest)
    if not twins.exists():
        default_storage.save(new.original_key, File(file))
    with transaction.atomic():
        study.lock()
        twin = twins.first()
        if twin and twin.participant_id != participant.pk:
            raise Conflict(f"{name}: the same file is already stored for another participant.")
        if twin:
            return UploadReceipt(twin, False, [])
        new.save()
        note_arrival(participant)
        queue_processing(new)
    return UploadReceipt(new, True, [])


def read_sensor_file(job: Job) -> None:
    """Read the job's sensor file and store its readings, or mark it as failed."""
    unread = job.study.sensor_files.filter(pk=job.subject, state__in=[State.WAITING, State.FAILED])
    file = unread.first()
    if file is None:
        return
    try:
        _store(file, _read(file))
    except Exception as error:
        unread.update(
            state=State.FAILED,
            error=str(error).removeprefix(file.name).lstrip(":, ") or repr(error),
        )
        if isinstance(error, Refusal):
            # Researchers read this too, and the reason holds the file's name.
            raise Refusal(
                f"Sensor file {file.pk} cannot be read. Its participant's page says why."
            ) from None
        raise


@transaction.atomic
def remove_sensor_file(file: SensorFile, by: User) -> None:
    audit.record(file.study, by, "remove sensor file", str(file.pk), about=file.participant_id)
    for key in (file.original_key, *file.chunks.values_list("key", flat=True)):
        delete_on_commit(key)
    file.study.jobs.filter(kind="sensors", subject=str(file.pk)).delete()
    times = file.chunks.aggregate(since=Min("started_at"), until=Max("ended_at"))
    file.delete()
    if times["since"]:
        hooks.sensors_changed.run(file.participant, times["since"], times["until"])


def _check(participant: Participant, file: IO[bytes], name: str) -> None:
    """Refuse what is plainly not this participant's sensor data, so a sender is told at once."""
    if not name.lower().endswith(".zip"):
        if not bundles.has_readings(name, file):
            raise Refusal(
                f"{name}: it is not a table of sensor data. That needs a column of times, "
                "and x, y and z, heart_rate or battery."
            )
        return
    codes = by_code(participant.study).keys()
    with bundles.opened(file, name) as bundle:
        owners = {code_key(enrolled_owner(member, codes)) for member in bundle.members}
    if others := owners - {"", code_key(participant.code)}:
        raise Refusal(
            f"{name}: it also holds files of {min(others)}. Unpack it, and import the folder."
        )


def _read(file: SensorFile) -> SensorContents:
    zone = file.participant.zone
    with default_storage.open(file.original_key) as stored:
        if not file.name.lower().endswith(".zip"):
            data = bundles.read_whole(file.name, stored)
            return bundles.read_lone_table(file.name, data, zone, file.started_at)
        if not file.is_stripped:
            strip_bundle(file, stored)
    with (
        default_storage.open(file.original_key) as stored,
        bundles.opened(stored, file.name) as bundle,
    ):
        return bundles.read_bundle(bundle, zone, file.started_at)


def _store(file: SensorFile, contents: SensorContents) -> None:
    closed = closed_times(file.participant)
    kept = [_without_final(one, closed, contents.warnings) for one in contents.readings]
    kept = [_not_yet_stored(file, readings) for readings in kept if len(readings.times)]
    doubts = (c for c in closed if not c.final and any(_within(one, c).any() for one in kept))
    if not file.released and (doubt := next(doubts, None)):
        edges = [moment_of(time) for one in contents.readings for time in one.times[[0, -1]]]
        SensorFile.objects.filter(pk=file.pk).update(
            state=State.HELD,
            error=quarantine_message(doubt),
            held_from=min(edges),
            held_until=max(edges),
        )
        return
    rows = [row for readings in kept for row in chunks.write_chunks(file, readings)]
    if any(is_impossible(row.started_at, file.uploaded_at) for row in rows):
        contents.warnings.append("Its times cannot be right. Check the device's clock.")
    with transaction.atomic():
        unread = SensorFile.objects.filter(pk=file.pk, state__in=[State.WAITING, State.FAILED])
        warning = " ".join(dict.fromkeys([*file.notices, *contents.warnings]))
        if unread.update(state=State.READY, error="", warning=warning):
            SensorChunk.objects.bulk_create({row.key: row for row in rows}.values())
            delete_on_commit(file.original_key)
            if rows:
                since, until = min(r.started_at for r in rows), max(r.ended_at for r in rows)
                hooks.sensors_changed.run(file.participant, since, until)
        elif not SensorFile.objects.filter(pk=file.pk).exists():
            for row in rows:  # It was erased meanwhile.
                delete_on_commit(row.key)


def _not_yet_stored(file: SensorFile, readings: Readings) -> Readings:
    """Drop readings that are already stored, since a log that grows is sent again and again."""
    first, last = map(moment_of, readings.times[[0, -1]])
    overlapping = file.participant.sensor_chunks.filter(
        sensor=readings.sensor,
        started_at__range=(first - timedelta(hours=1), last),
        ended_at__gte=first,
    )
    for chunk in overlapping:
        readings = readings.where(~np.isin(readings.times, chunks.load(chunk).times))
    return readings


def _within(readings: Readings, closed: ClosedPeriod) -> np.ndarray:
    return (readings.times >= microseconds(closed.start)) & (
        readings.times < microseconds(closed.end)
    )


def _without_final(readings: Readings, closed: list[ClosedPeriod], warnings: list[str]) -> Readings:
    for one in closed:
        if one.final and (inside := _within(readings, one)).any():
            readings = readings.where(~inside)
            warnings.append(f"Some readings were not kept, since {one.reason}.")
    return readings
