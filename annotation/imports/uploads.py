"""Imports label files that were uploaded, on the page or through the API."""

from typing import Any

from annotation.formats.reading import READERS, read_label_files
from annotation.imports.labels import ImportOutcome, import_labels
from annotation.imports.single_coughs import READINGS
from ingest.recordings.receiving import clean_name
from studyapp.errors import Refusal
from studyapp.models import Study, User


def import_uploaded_files(
    study: Study, by: User, files: list[Any], kind: str, complete: bool, coughs: str = ""
) -> ImportOutcome:
    """Import uploaded files in the format `kind`, or with none, in whichever each seems to be."""
    contents = {clean_name(file.name): file.read() for file in files}
    if not files or kind not in ("", *READERS):
        raise Refusal("Choose a file, and one of the formats.")
    if coughs not in ("", *READINGS):
        raise Refusal("Say that cough labels are single coughs or episodes, or leave it open.")
    if len(contents) < len(files):
        raise Refusal("Two of those files have one name. Put them in a ZIP, in their folders.")
    rows = read_label_files(contents, kind)
    return import_labels(study, files[0].name, rows, complete=complete, by=by, coughs=coughs)
