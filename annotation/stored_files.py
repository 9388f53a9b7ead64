"""Lists the files that annotation keeps in storage, for backups and `tussis verify`."""

from collections.abc import Iterator

from studyapp.models import Study
from studyapp.server.verification import StoredFile


def files_of(study: Study) -> Iterator[StoredFile]:
    """Yield a study's stored exports."""
    for export in study.exports.all():
        yield StoredFile(export.key, export.sha256, required=bool(export.rows))
