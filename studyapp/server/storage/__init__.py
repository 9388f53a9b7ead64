"""Stores files in a local folder or an S3 bucket, behind Django's `default_storage`."""

import hashlib
from typing import IO, NamedTuple

from django.core.files.storage import default_storage
from django.db import transaction

OLD_VERSION, DELETE_MARKER, UNFINISHED_UPLOAD = "old-version", "delete-marker", "unfinished-upload"


class Leftover(NamedTuple):
    """Something that a bucket keeps under a key, and leaves out of its ordinary list."""

    kind: str
    key: str
    # The id of the version or of the upload.
    number: str


class Stamp(NamedTuple):
    """What storage says of a file without reading it. Every write gives the file a new one."""

    size: int
    version: str


def delete_on_commit(key: str) -> None:
    """Delete a stored file when the transaction commits.

    A file must outlive the rows that point to it, in case their removal is rolled back.
    """
    transaction.on_commit(lambda: default_storage.delete(key))


def sha256_of(file: IO[bytes]) -> str:
    """Return the SHA-256 of a whole file, in hex, and leave the file at its end."""
    digest = hashlib.sha256()
    file.seek(0)
    while chunk := file.read(2**20):
        digest.update(chunk)
    return digest.hexdigest()
