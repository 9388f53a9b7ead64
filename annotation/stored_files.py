"""The files that annotation keeps in storage: exports."""

from collections.abc import Iterator

from studyapp.models import Study
from studyapp.server.verification import StoredFile


def files_of(study: Study) -> Iterator[StoredFile]:
    for export in study.exports.all():
        yield StoredFile(export.key, export.sha256, required=bool(export.rows))
