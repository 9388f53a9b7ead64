"""Archives a study, and reopens it. `studyapp.web.archived` says what an archived one refuses."""

from django.db import transaction
from django.utils import timezone

from studyapp import audit
from studyapp.errors import Conflict
from studyapp.models import Study, User


@transaction.atomic
def archive(study: Study, *, by: User | None) -> None:
    """Close a study to new data. Jobs that are queued already still finish."""
    now = timezone.now()
    if not Study.objects.filter(pk=study.pk, archived_at=None).update(archived_at=now):
        raise Conflict(f"{study.name} is archived already.")
    study.archived_at = now
    audit.record(study, by, "archive study")


@transaction.atomic
def reopen(study: Study, *, by: User | None) -> None:
    """Undo `archive`."""
    if not Study.objects.filter(pk=study.pk).exclude(archived_at=None).update(archived_at=None):
        raise Conflict(f"{study.name} is not archived.")
    study.archived_at = None
    audit.record(study, by, "reopen study")
