"""Takes a ZIP apart, so that nothing lingers in it but what has still to be stored."""

import shutil
import tempfile
import zipfile
from dataclasses import replace
from typing import IO

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

from ingest.audio.containers import SUFFIXES
from ingest.models import Recording, SensorFile
from ingest.recordings.beiwe import phones_in
from ingest.recordings.finding_starts import StartRules, StartTime, find_start
from ingest.recordings.receiving import receive
from ingest.sensors.formats.archives import DAMAGED, Bundle, is_one_capture, opened
from ingest.sensors.formats.audio_starts import audio_start, pause_in
from ingest.sensors.formats.inventory import ABOUT, DAMAGED_SUFFIX, take_inventory
from ingest.sensors.formats.sensor_logger import is_microphone
from ingest.sensors.remarks import joined
from studyapp.errors import Conflict, Refusal, Unwanted


def strip_bundle(file: SensorFile, stored: IO[bytes]) -> list[str]:
    """Receive a ZIP's audio as recordings, and keep only what is still to be read in storage.

    Return why each recording that is still in it could not be received.
    """
    with opened(stored, file.name) as bundle, _scratch() as stripped:
        inventory = take_inventory(bundle, file.all_columns)
        faults = _receive_all(file, bundle, inventory.audio)
        SensorFile.objects.filter(pk=file.pk).update(
            warning=file.warning, passed_over=file.passed_over
        )
        about = [
            name for name in ABOUT if name in bundle.members and is_one_capture(bundle.members)
        ]
        kept = (*about, *inventory.tables, *inventory.unread, *faults)
        with zipfile.ZipFile(stripped, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name in kept:
                _copy(bundle, name, archive)
        # First, since the checksum of what was uploaded no longer holds once it is replaced.
        SensorFile.objects.filter(pk=file.pk).update(is_stripped=True)
        default_storage.save(file.original_key, File(stripped))
    if not SensorFile.objects.filter(pk=file.pk).exists():
        default_storage.delete(file.original_key)
        raise Refusal("It was erased meanwhile.")
    return list(faults.values())


def _copy(bundle: Bundle, name: str, archive: zipfile.ZipFile) -> None:
    """Copy a member. What can be unpacked of a damaged one gets a name that says so."""
    with _scratch() as copy:
        try:
            with bundle.open(name) as member:
                shutil.copyfileobj(member, copy, 2**12)
        except DAMAGED:
            name += DAMAGED_SUFFIX
        copy.seek(0)
        with archive.open(name, "w", force_zip64=True) as new:
            shutil.copyfileobj(copy, new)


def _receive_all(file: SensorFile, bundle: Bundle, members: list[str]) -> dict[str, str]:
    """Receive members as recordings. Return those that must be kept, each with its fault."""
    phones = set(phones_in(bundle.members, bundle.open).values())
    rules = replace(StartRules.of(file.study), phone=phones.pop() if len(phones) == 1 else "")
    faults, warnings, passed_over = {}, [], []
    for member in members:
        try:
            warnings += [f"{member}: {notice}" for notice in _receive(file, bundle, member, rules)]
        except (Unwanted, Conflict) as refusal:
            warnings.append(str(refusal).removeprefix(f"{file.name}/"))
        except Refusal as refusal:
            reason = str(refusal).removeprefix(f"{file.name}/")
            if not bundle.members[member].file_size:
                warnings.append(reason)
            # A name that is not audio's, and content that is no known recorder's, is not audio.
            elif (
                member.lower().endswith(SUFFIXES)
                or is_microphone(member)
                or "cannot be read" in reason
            ):
                faults[member] = reason
            else:
                passed_over.append(f"Passed over {reason}")
        except DAMAGED:
            faults[member] = f"{member}: it is damaged."
    file.warning = joined(
        " ", [file.warning, *(one for one in warnings if one not in file.warning)]
    )
    file.passed_over = joined("\n", [*file.passed_over.splitlines(), *passed_over])
    return faults


def _receive(file: SensorFile, bundle: Bundle, member: str, rules: StartRules) -> list[str]:
    """Receive one member as a recording, and return what its sender should know."""
    with bundle.open(member) as packed, _scratch() as copy:
        shutil.copyfileobj(packed, copy)
        logged = audio_start(bundle, member) if is_microphone(member) else None
        start = StartTime(logged, Recording.TimeSource.TABLE)
        start = start.doubted(pause_in(bundle, member))
        refused = []
        try:
            if start.moment is None:
                zone = file.participant.zone
                start = find_start(member, zone, undated=True, rules=rules, file=copy)
        except Refusal as refusal:  # A coordinator can set it later.
            start = StartTime(None, Recording.TimeSource.UNKNOWN)
            refused = [str(refusal).removeprefix(f"{member}: ")]
        name = f"{file.name}/{member}"
        receipt = receive(file.participant, copy, name, start, device=file.device)
    # A new recording carries its own notices.
    return refused if receipt.is_new else receipt.notices


def _scratch() -> IO[bytes]:
    return tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)
