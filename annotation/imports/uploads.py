"""Imports label files that were uploaded, on the page or through the API."""

from collections.abc import Iterable
from typing import Any

from annotation.formats.reading import READERS, stream_label_files
from annotation.formats.sources import given
from annotation.imports.advice import FOR_COMMAND, Advice
from annotation.imports.labels import ImportOutcome, import_labels
from annotation.imports.single_coughs import READINGS
from annotation.imports.texts import parse_read_as
from ingest.recordings.receiving import clean_name
from studyapp.errors import Refusal
from studyapp.models import Study, User


def import_uploaded_files(
    study: Study,
    by: User,
    files: list[Any],
    kind: str,
    complete: bool,
    coughs: str = "",
    tiers: Iterable[str] = (),
    read_as: Iterable[str] = (),
    advice: Advice = FOR_COMMAND,
) -> ImportOutcome:
    """Import uploaded files in the format `kind`, or with none, in whichever each seems to be.

    `read_as` has rules such as `c=cough`.
    """
    if not files or kind not in ("", *READERS):
        raise Refusal("Choose a file, and one of the formats.")
    if coughs not in ("", *READINGS):
        raise Refusal("Say that cough labels are single coughs or episodes, or leave it open.")
    if len({clean_name(file.name) for file in files}) < len(files):
        raise Refusal("Two of those files have one name. Put them in a ZIP, in their folders.")
    named = (given(clean_name(file.name), file.file) for file in files)
    rows = stream_label_files(named, kind, sound=study.sound)
    return import_labels(
        study,
        files[0].name if len(files) == 1 else f"{len(files)} files",
        rows,
        complete=complete,
        by=by,
        coughs=coughs,
        tiers=[tier for tier in tiers if tier.strip()],
        read_as=parse_read_as(read_as),
        advice=advice,
    )
