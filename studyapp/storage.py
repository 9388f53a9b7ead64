import hashlib
import os
import tempfile
from pathlib import Path
from typing import IO

from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import transaction


class DurableStorage(FileSystemStorage):
    """Local files that appear whole or not at all, and are on disk when `save` returns.

    A device deletes its copy once we answer, so a power cut must not take ours.
    """

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        # A key is derived from what it holds, so saving twice replaces like with like.
        return name

    def _save(self, name: str, content: File) -> str:
        path = Path(self.path(name))
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=path.parent, suffix=".draft")
        try:
            with os.fdopen(descriptor, "wb") as file:
                for chunk in content.chunks():
                    file.write(chunk)
                file.flush()
                os.fsync(file.fileno())
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
        return name


def delete_on_commit(key: str) -> None:
    """A file must outlive the rows that point to it, in case their removal is rolled back."""
    transaction.on_commit(lambda: default_storage.delete(key))


def sha256_of(file: IO[bytes]) -> str:
    """Leaves the file at its end."""
    digest = hashlib.sha256()
    file.seek(0)
    while chunk := file.read(2**20):
        digest.update(chunk)
    return digest.hexdigest()
