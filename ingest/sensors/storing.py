"""Reads a file of sensor data into stored chunks, and deletes it once all of it is stored."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import numpy as np
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import transaction

from ingest import hooks
from ingest.models import Recording, SensorChunk, SensorFile
from ingest.recordings.quarantine import quarantine_message
from ingest.recordings.start_times import is_impossible
from ingest.sensors import chunks
from ingest.sensors.formats import bundles
from ingest.sensors.formats.archives import opened
from ingest.sensors.formats.columns import FAST
from ingest.sensors.formats.readings import Readings, SensorContents, microseconds, moment_of
from ingest.sensors.formats.table import TableOptions
from ingest.sensors.remarks import joined
from ingest.sensors.unpacking import strip_bundle
from studyapp.errors import Refusal
from studyapp.models import Job
from studyapp.participants.consented_period import ClosedPeriod, closed_times
from studyapp.server.storage import delete_on_commit

State = Recording.State
UNREAD = (State.WAITING, State.FAILED)


def read_sensor_file(job: Job) -> None:
    """Read the job's sensor file and store its readings, or mark it as failed."""
    unread = job.study.sensor_files.filter(pk=job.subject, state__in=UNREAD)
    file = unread.first()
    if file is None:
        return
    contents = SensorContents()
    try:
        with closing(_readings_in(file, contents)) as readings:  # type: ignore[type-var]
            _store(file, readings, contents)
        if contents.faults:
            raise Refusal(joined(" ", contents.faults))
    except Exception as error:
        unread.update(
            state=State.FAILED,
            error=joined("", [str(error).removeprefix(file.name).lstrip(":, ") or repr(error)]),
        )
        if isinstance(error, Refusal):
            # Researchers read this too, and the reason holds the file's name.
            raise Refusal(
                f"Sensor file {file.pk} cannot be read. Its participant's page says why."
            ) from None
        raise


def _readings_in(file: SensorFile, contents: SensorContents) -> Iterator[Readings]:
    options = TableOptions(
        file.participant.zone, file.started_at, file.all_columns, settings.FILE_UPLOAD_TEMP_DIR
    )
    with default_storage.open(file.original_key) as stored:
        if not file.name.lower().endswith(".zip"):
            for stream in bundles.lone_streams(file.name, stored, options, contents):
                yield from stream.parts()
            return
        contents.faults += strip_bundle(file, stored)
    with default_storage.open(file.original_key) as stored, opened(stored, file.name) as bundle:
        for stream in bundles.bundle_streams(bundle, options, contents):
            yield from stream.parts()


def _store(file: SensorFile, parts: Iterable[Readings], contents: SensorContents) -> None:
    closed = closed_times(file.participant)
    doubtful = [] if file.released else [period for period in closed if not period.final]
    doubt: ClosedPeriod | None = None
    edges: list[int] = []
    rows: dict[str, SensorChunk] = {}
    try:
        for part in parts:
            edges = [min([part.times[0], *edges]), max([part.times[-1], *edges])]
            part = _without_final(part, closed, contents.warnings)
            part = _not_yet_stored(file, part, rows.values(), contents.warnings)
            doubt = doubt or next((one for one in doubtful if _within(part, one).any()), None)
            if not doubt and len(part.times):
                rows |= {row.key: row for row in chunks.write_chunks(file, part)}
        if doubt:
            contents.faults.clear()  # They show when it is released and read again.
            SensorFile.objects.filter(pk=file.pk).update(
                state=State.HELD,
                error=quarantine_message(doubt),
                held_from=moment_of(edges[0]),
                held_until=moment_of(edges[1]),
            )
        elif _save(file, list(rows.values()), contents):
            rows.clear()
    finally:
        # It is held, or failed, or was erased meanwhile, or another run of this job came first.
        if rows:
            for key in rows.keys() - set(file.chunks.values_list("key", flat=True)):
                default_storage.delete(key)


@transaction.atomic
def _save(file: SensorFile, rows: list[SensorChunk], contents: SensorContents) -> bool:
    """Save the chunks' rows, and say whether the file was still there to take them."""
    if any(is_impossible(row.started_at, file.uploaded_at) for row in rows):
        contents.warnings.append("Its times cannot be right. Check the device's clock.")
    # An earlier try may have said the same.
    warnings = [file.warning, *(one for one in contents.warnings if one not in file.warning)]
    if not SensorFile.objects.filter(pk=file.pk, state__in=UNREAD).update(
        state=State.FAILED if contents.faults else State.READY,
        error=joined(" ", contents.faults),
        warning=joined(" ", warnings),
        passed_over=joined("\n", [*file.passed_over.splitlines(), *contents.passed_over]),
    ):
        return False
    stored = set(file.chunks.values_list("key", flat=True))
    SensorChunk.objects.bulk_create(row for row in rows if row.key not in stored)
    if not contents.faults:
        delete_on_commit(file.original_key)
    if rows:
        since, until = min(row.started_at for row in rows), max(row.ended_at for row in rows)
        hooks.sensors_changed.run(file.participant, since, until)
    return True


def _not_yet_stored(
    file: SensorFile, readings: Readings, unsaved: Iterable[SensorChunk], warnings: list[str]
) -> Readings:
    """Drop readings that are already stored, since a log that grows is sent again and again.

    Other readings from the same time are a second device's, and are marked so.
    """
    if not len(readings.times):
        return readings
    first, last = map(moment_of, readings.times[[0, -1]])
    near = file.participant.sensor_chunks.filter(
        sensor=readings.sensor, started_at__range=(first - timedelta(hours=1), last)
    )
    second = f"{readings.place} {chunks.SECOND}".strip()
    overlapping = [
        chunk
        for chunk in (*near, *unsaved)
        if (chunk.sensor, chunk.place)
        in ((readings.sensor, readings.place), (readings.sensor, second))
        and chunk.started_at <= last
        and chunk.ended_at >= first
    ]
    is_new = np.ones(len(readings.times), bool)
    is_covered = ~is_new
    for stored in map(chunks.load, overlapping):
        if stored.has_gravity == readings.has_gravity:
            is_new &= ~_among(readings, stored)
            is_covered |= chunks.covered_by(readings, stored.times)
    readings = readings.where(is_new)
    if readings.sensor in FAST and is_covered[is_new].sum() > len(readings.times) / 10:
        readings = replace(readings, place=second)
        warnings.append(
            f"Its {readings.sensor} readings are from the same time as others that are stored, "
            "so they are kept apart, as a second device's."
        )
    if (np.diff(readings.times) == 0).sum() > len(readings.times) / 10:
        warnings.append(
            "Many of its readings share their time, and only the first of each is used."
        )
    return readings


def _among(readings: Readings, stored: Readings) -> np.ndarray:
    """Say which readings are stored: their time is, and begins with the same values."""
    theirs = np.searchsorted(stored.times, readings.times).clip(max=len(stored.times) - 1)
    ours = np.searchsorted(readings.times, readings.times)
    # A piezo sensor's whole signal can be under a thousandth of its unit, or of its offset.
    tolerances = (1e-6, 0) if readings.sensor == "piezo" else (1e-3, 1e-3)
    is_alike = np.isclose(readings.values[ours], stored.values[theirs], *tolerances).all(axis=1)
    return is_alike & (stored.times[theirs] == readings.times)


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
