"""Checks the stored files against the database."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from django.core.files.storage import default_storage

from studyapp import hooks
from studyapp.models import Study
from studyapp.server.leftovers import find_leftovers
from studyapp.server.storage import sha256_of

SETTLING_SECONDS = 1


class StoredFile(NamedTuple):
    """A file that a row expects in storage, with its SHA-256 if that is known."""

    key: str
    sha256: str = ""
    # False for one that is made when it is first needed.
    required: bool = True
    # True for one about many participants, from which an erasure takes one's share out.
    rewritten_by_erasure: bool = False


def expected_files() -> dict[str, StoredFile]:
    """Return every file that any study's rows expect, by key."""
    return {file.key: file for file in each_expected_file()}


def each_expected_file() -> Iterator[StoredFile]:
    """Yield every file that any study's rows expect. One that two rows share comes twice."""
    for study in Study.objects.all():
        yield from hooks.stored_files.collect(study)


def keys_under(folder: str = "studies") -> Iterator[str]:
    """Yield the key of every stored file in a folder and below it."""
    with suppress(FileNotFoundError):
        folders, files = default_storage.listdir(folder)
        yield from (f"{folder}/{name}" for name in files)
        for name in folders:
            yield from keys_under(f"{folder}/{name}")


def digest_of(key: str) -> str:
    """Return the SHA-256 of a stored file."""
    with default_storage.open(key) as file:
        return sha256_of(file)


def faults(on_step: Callable[[int, int], None]) -> list[tuple[str, str]]:
    """Return each fault and its key. A fault is "missing", "changed" or "orphaned"."""
    expected = expected_files()
    present = set(keys_under())
    found = []
    for done, file in enumerate(expected.values()):
        on_step(done, len(expected))
        if file.key not in present:
            if file.required:
                found.append(("missing", file.key))
        elif file.sha256:
            with suppress(FileNotFoundError):
                if digest_of(file.key) != file.sha256:
                    found.append(("changed", file.key))
    found += [("orphaned", key) for key in sorted(present - expected.keys())]
    # The site may be running, so what arrived or went meanwhile is no fault.
    now = expected_files() if found else expected
    return [(fault, key) for fault, key in found if _still_holds(fault, key, now)]


def leftover_faults() -> list[tuple[str, str]]:
    """Return the kind and the key of each leftover in a bucket."""
    found = set(find_leftovers())
    if found:  # The site may be running, and about to finish an upload or a deletion.
        time.sleep(SETTLING_SECONDS)
        found &= set(find_leftovers())
    return sorted({(leftover.kind, leftover.key) for leftover in found})


def _still_holds(fault: str, key: str, expected: dict[str, StoredFile]) -> bool:
    if fault == "orphaned":
        return key not in expected and default_storage.exists(key)
    if fault == "missing":
        return key in expected and not default_storage.exists(key)
    return key in expected and default_storage.exists(key)
