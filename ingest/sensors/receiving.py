"""Receives a file as sensor data or as audio, and refuses at once what is plainly wrong."""

from collections.abc import Collection
from contextlib import suppress
from typing import IO

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from ingest.adherence.totals import note_arrival
from ingest.models import Device, SensorFile
from ingest.recordings.file_names import beiwe_owner, enrolled_owner
from ingest.recordings.finding_starts import StartTime
from ingest.recordings.quarantine import queue_processing
from ingest.recordings.receiving import UploadReceipt, checked_name_and_hash, receive
from ingest.sensors.formats.archives import DAMAGED, Bundle, captures_among, opened
from ingest.sensors.formats.headers import (
    LARGEST_TABLE,
    find_sensor_table,
    plain_table,
    sole_source,
    why_no_readings,
)
from ingest.sensors.formats.inventory import may_hold_readings, passed_over_lines, take_inventory
from ingest.sensors.formats.table import unused_columns
from ingest.sensors.remarks import joined
from studyapp.errors import Conflict, Refusal
from studyapp.models import Participant, User
from studyapp.participants.enrollment import by_code, code_key
from studyapp.tables.reading import Table


def receive_any(
    participant: Participant,
    file: IO[bytes],
    name: str,
    start: StartTime,
    *,
    device: Device | None = None,
    user: User | None = None,
    columns: str = "",
) -> UploadReceipt:
    """Receive a file as sensor data if its name is a table's or a ZIP's, or else as audio.

    `columns` says what a table's columns mean, beyond the study's own setting.
    """
    if not may_hold_readings(name):
        return receive(participant, file, name, start, device=device, user=user)
    study = participant.study
    name, digest = checked_name_and_hash(study, file, name)
    new = SensorFile(
        study=study,
        participant=participant,
        device=device,
        name=name,
        sha256=digest,
        started_at=start.moment,
        columns=columns,
        warning=start.warning,
    )
    check = _check_bundle if name.lower().endswith(".zip") else _check_table
    new.passed_over = joined("\n", check(new, file))
    twins = study.sensor_files.filter(sha256=digest)
    if not twins.exists():
        default_storage.save(new.original_key, File(file))
    with transaction.atomic():
        study.lock()
        twin = twins.first()
        if twin and twin.participant_id != participant.pk:
            raise Conflict(f"{name}: the same file is already stored for another participant.")
        if twin:
            if twin.state == "failed":  # This may bring what it lacked.
                twins.update(
                    columns=columns or twin.columns, started_at=start.moment or twin.started_at
                )
                queue_processing(twin)
            return UploadReceipt(twin, False, twin.notices)
        new.save()
        note_arrival(participant)
        queue_processing(new)
    return UploadReceipt(new, True, new.notices)


def _check_table(new: SensorFile, file: IO[bytes]) -> list[str]:
    """Refuse a table that is not this participant's sensor data. Return what is passed over."""
    if reason := why_no_readings(new.name, file, new.all_columns):
        raise Refusal(f"{new.name}: {reason}.")
    return _columns_passed_over(_check_rows(new, new.name, file))


def _check_bundle(new: SensorFile, file: IO[bytes]) -> list[str]:
    """Refuse a ZIP with another's data, or with none. Return what is passed over."""
    with opened(file, new.name) as bundle:
        _check_folders(new, bundle)
        inventory = take_inventory(bundle, new.all_columns)
        lines = passed_over_lines(inventory.passed_over)
        if not (inventory.audio or inventory.tables):
            unread = [f"{member}: {reason}." for member, reason in inventory.unread.items()]
            reasons = joined(" ", [*unread, *lines])
            raise Refusal(
                f"{new.name}: it holds no audio or sensor data that can be read. {reasons}"
            )
        unused: dict[str, None] = {}
        for member in inventory.tables:
            if bundle.members[member].file_size > LARGEST_TABLE:
                continue  # Reading it says so, and the rest of the ZIP is not lost.
            with suppress(*DAMAGED), bundle.open(member) as packed:
                unused |= dict.fromkeys(_check_rows(new, member, packed))
    return [*lines, *_columns_passed_over(unused)]


def _check_rows(new: SensorFile, name: str, file: IO[bytes]) -> list[str]:
    """Refuse a table of someone else's rows. Return the headings that are not read."""
    with plain_table(name, file, settings.FILE_UPLOAD_TEMP_DIR, lambda fault: None) as plain:
        table = find_sensor_table(name, plain, new.all_columns)
        _check_owner(new, table)
    return unused_columns(table)


def _columns_passed_over(headings: Collection[str]) -> list[str]:
    if not headings:
        return []
    return [f"Passed over the columns {', '.join(headings)}: Tussis does not keep them."]


def _check_folders(new: SensorFile, bundle: Bundle) -> None:
    """Refuse a ZIP whose folders show it to be several people's, or several downloads."""
    participant = new.participant
    codes = by_code(participant.study).keys()
    paths = [f"{bundle.folder}/{member}".lstrip("/") for member in bundle.members]
    owners = {code_key(enrolled_owner(path, codes)) for path in paths}
    fault = ""
    if others := owners - {"", code_key(participant.code)}:
        fault = f"it also holds files of {min(others)}"
    elif len(beiwe := set(map(beiwe_owner, paths)) - {""}) > 1:
        fault = f"it holds files of {len(beiwe)} participants"
    elif nested := [folder for folder in captures_among(bundle.members) if folder]:
        fault = f"it holds a download of Sensor Logger or phyphox, {nested[0]}, among other files"
    if fault:
        raise Refusal(f"{new.name}: {fault}. Unpack it, and import the folder.")


def _check_owner(new: SensorFile, table: Table) -> None:
    said = sole_source(table)
    owner = said.get("person") or said.get("label")
    participant = new.participant
    if not owner or code_key(owner) == code_key(participant.code):
        return
    if code_key(owner) in by_code(participant.study):
        raise Refusal(f"{table.name}: its rows say {owner}, but it came as {participant.code}'s.")
    if "person" not in said:
        return
    doubt = "A column in it gives its rows to a code that is not enrolled. Check that it is theirs."
    new.warning = joined(" ", [new.warning.removesuffix(doubt).strip(), doubt])
