"""Takes a ZIP apart, so that no audio or location lingers in one that is never read."""

import shutil
import tempfile
import zipfile
import zlib
from typing import IO

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

from ingest.models import Recording, SensorFile
from ingest.recordings.receiving import receive
from ingest.recordings.start_times import StartTime, find_start
from ingest.sensors.formats import bundles
from ingest.sensors.formats.bundles import Bundle
from studyapp.errors import Refusal


def strip_bundle(file: SensorFile, stored: IO[bytes]) -> None:
    """Receive a ZIP's audio as recordings, and keep only its sensor tables in storage."""
    with bundles.opened(stored, file.name) as bundle, _scratch() as stripped:
        audio = [name for name in bundle.members if name.lower().endswith(bundles.AUDIO)]
        if bundles.is_one_capture(bundle.members):  # Its other media is from the camera.
            audio = [name for name in audio if name.startswith("Microphone")]
        faults = [fault for member in audio if (fault := _receive_audio(file, bundle, member))]
        tables = bundles.tables_needed(bundle)
        with zipfile.ZipFile(stripped, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in tables:
                with bundle.open(name) as table, archive.open(name, "w", force_zip64=True) as copy:
                    shutil.copyfileobj(table, copy)
        if not (audio or tables):
            faults.append("It held no audio, and no sensor table that is known.")
        file.warning = " ".join(faults)[:2000] or file.warning
        SensorFile.objects.filter(pk=file.pk).update(warning=file.warning)
        default_storage.save(file.original_key, File(stripped))
    if not SensorFile.objects.filter(pk=file.pk).update(is_stripped=True):
        default_storage.delete(file.original_key)
        raise Refusal("It was erased meanwhile.")


def _receive_audio(file: SensorFile, bundle: Bundle, member: str) -> str:
    """Receive one member as a recording. Return why it was not kept, or ""."""
    start = StartTime(bundles.audio_start(bundle), Recording.TimeSource.TABLE)
    try:
        if start.moment is None:
            start = find_start(member, file.participant.zone, undated=True)
    except Refusal:
        start = StartTime(None, Recording.TimeSource.UNKNOWN)  # A coordinator can set it later.
    try:
        with bundle.open(member) as packed, _scratch() as copy:
            shutil.copyfileobj(packed, copy)
            receive(file.participant, copy, f"{file.name}/{member}", start, device=file.device)
    except Refusal as refusal:
        return str(refusal)
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return f"{member}: it is damaged."
    return ""


def _scratch() -> IO[bytes]:
    return tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)
