"""Annotation's part in a change of a study's target: what forbids one, and what follows from it."""

from collections.abc import Iterator

from annotation.events.labels import offer_target
from annotation.models import Answer, LabelImport, Task
from annotation.queue.batches import release
from ingest.models import Clip
from studyapp.models import Study


def ties_to_target(study: Study) -> Iterator[str]:
    """Name what would mean something else under another target or episode gap."""
    if Answer.objects.filter(task__batch__study=study).exists():
        yield "answers"
    if LabelImport.objects.filter(recording__study=study).exists():
        yield "imported labels"


def follow_target(before: Study, study: Study) -> None:
    """Offer a new target's label, and take back the tasks that asked about the old one."""
    if before.target != study.target:
        offer_target(study)
        release(study.batches.all())
        Task.objects.filter(batch__study=study, answers=None).delete()
        # They were cut around the old target, and carry its proposals.
        Clip.objects.filter(recording__study=study, kind=Clip.Kind.EXCERPT, tasks=None).delete()
