"""Finds and removes what a bucket keeps out of sight: old versions, markers and half-sent files.

Most cannot be traced to a participant, since the rows that named them are gone or were never
saved. So an erasure removes all of its study's.
"""

from django.core.files.storage import default_storage

from studyapp import hooks
from studyapp.models import Study
from studyapp.server.storage import UNFINISHED_UPLOAD, Leftover


def find_leftovers(study: Study | None = None) -> list[Leftover]:
    """Return the leftovers of one study's files, or of all. A disk has none.

    Versions that may be the only good copy of a file that a study still needs are not counted.
    """
    if not hasattr(default_storage, "leftovers"):
        return []
    found = default_storage.leftovers(f"studies/{study.pk}" if study else "studies")
    keys = {one.key for one in found if one.kind != UNFINISHED_UPLOAD}
    studies = [study] if study else Study.objects.all()
    files = (file for one in studies for file in hooks.stored_files.collect(one)) if keys else ()
    # A file with no hash is rewritten in place, as a model's are without the erased clips.
    needed = {
        file.key
        for file in files
        if file.key in keys
        and (file.sha256 or (file.required and not default_storage.exists(file.key)))
    }
    return [one for one in found if one.kind == UNFINISHED_UPLOAD or one.key not in needed]


def remove_leftovers(study: Study | None = None) -> None:
    """Remove all the leftovers that can be, and then raise PermissionError if any cannot."""
    refusals: dict[str, PermissionError] = {}
    versioned: set[str] = set()
    for leftover in find_leftovers(study):
        try:
            if leftover.kind == UNFINISHED_UPLOAD:
                default_storage.abort_upload(leftover)  # type: ignore[attr-defined]
            elif leftover.key not in versioned:
                versioned.add(leftover.key)
                default_storage.delete_old_versions(leftover.key)  # type: ignore[attr-defined]
        except PermissionError as error:
            refusals[leftover.key] = error
    if refusals:
        first = next(iter(refusals.values()))
        raise PermissionError(f"Files with a copy left in the bucket: {len(refusals)}. {first}")
