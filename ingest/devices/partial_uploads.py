"""Stores the parts of a large file, so that an interrupted upload can carry on."""

import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import IO

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from ingest.models import Device, PartialUpload
from studyapp.errors import Damaged, Refusal, TooLarge
from studyapp.server.storage import delete_on_commit
from studyapp.web.sizes import LARGEST_PART, size_text

ABANDONED_AFTER = timedelta(days=7)


def checked_sha256(sha256: str) -> str:
    """Return the SHA-256 in an upload's address, in lower case, or refuse it."""
    if not re.fullmatch("[0-9a-f]{64}", sha256.lower()):
        raise Refusal("The address must end with the file's SHA-256, in hex.")
    return sha256.lower()


def part_range(header: str, largest_file: int | None = None) -> tuple[int, int, int]:
    """Return a part's start and end, and the whole file's size, from its Content-Range."""
    match = re.fullmatch(r"bytes ([0-9]{1,15})-([0-9]{1,15})/([0-9]{1,15})", header.strip())
    start, last, size = map(int, match.groups()) if match else (0, 0, 0)
    if not start <= last < min(size, start + LARGEST_PART):
        raise Refusal("Give Content-Range: bytes FIRST-LAST/SIZE, for a part of up to 64 MB.")
    if size > (most := largest_file or settings.TUSSIS_LARGEST_UPLOAD):
        raise TooLarge(f"A file can have up to {size_text(most)}. Split it.")
    return start, last + 1, size


def add_part(
    device: Device, sha256: str, read: Callable[[int], bytes], start: int, end: int
) -> PartialUpload:
    """Store the bytes that `read` gives, if they begin where the last part ended."""
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as part:
        # One byte more than is due is asked for, so that a part that is too long shows.
        while chunk := read(min(2**20, end - start + 1 - part.tell())):
            part.write(chunk)
        if part.tell() != end - start:
            raise Damaged("The part is not as long as its Content-Range says. Send it again.")
        device.partial_uploads.get_or_create(sha256=sha256)
        with transaction.atomic():
            # Another request may have just finished the file, and discarded the row.
            locked = PartialUpload.objects.select_for_update()
            upload, _ = locked.get_or_create(device=device, sha256=sha256)
            if upload.received == start:
                default_storage.save(upload.key(start), File(part))
                upload.starts, upload.received = [*upload.starts, start], end
                upload.save()
    return upload


@contextmanager
def joined_parts(upload: PartialUpload) -> Iterator[IO[bytes]]:
    """Give a temporary file that holds all the stored parts, in order."""
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as whole:
        for start in upload.starts:
            with default_storage.open(upload.key(start)) as part:
                shutil.copyfileobj(part, whole)
        yield whole


@transaction.atomic
def discard_upload(upload: PartialUpload) -> None:
    """Delete a partial upload and its stored parts."""
    # A part may have been written just before a crash, and so not be listed.
    for start in (*upload.starts, upload.received):
        delete_on_commit(upload.key(start))
    PartialUpload.objects.filter(pk=upload.pk).delete()


def discard_abandoned_uploads() -> None:
    """Delete the partial uploads that have had no new part for a week."""
    for upload in PartialUpload.objects.filter(updated_at__lt=timezone.now() - ABANDONED_AFTER):
        discard_upload(upload)
