"""Annotation's steps in a new study's checklist."""

from collections.abc import Iterator

from annotation.models import LabelImport, Task
from studyapp.models import AuditEntry, Role, Study
from studyapp.studies.first_steps import FirstStep
from studyapp.web.access import LISTENERS


def steps(study: Study) -> Iterator[FirstStep]:
    """Yield the steps that the first answer or imported label, and the first export, tick."""
    answered = Task.objects.filter(batch__study=study, latest_answer__isnull=False)
    yield FirstStep(
        "answers",
        "Label some clips",
        f"Listen and mark the {study.sound.many}. The model learns from your answers.",
        "annotate",
        LISTENERS,
        answered.exists() or LabelImport.objects.filter(recording__study=study).exists(),
    )
    yield FirstStep(
        "export",
        "Export the results",
        f"Download labels and {study.sound.one} rates as tables, with no names in them.",
        "exports",
        [Role.COORDINATOR, Role.RESEARCHER],
        # The log also knows of exports to a folder, and of those that were deleted since.
        AuditEntry.objects.filter(study=study, action="export").exists(),
    )
