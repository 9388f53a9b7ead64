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
    """Undo `archive`. What was recorded meanwhile is quarantined when it arrives.

    Participants were told that the study had ended, and could not pause.
    """
    study.lock()
    study.refresh_from_db()
    if study.archived_at is None or study.deleted_at:
        raise Conflict(f"{study.name} is not archived.")
    study.archived_periods.append([study.archived_at.isoformat(), timezone.now().isoformat()])
    study.archived_at = None
    study.save(update_fields=["archived_at", "archived_periods"])
    audit.record(study, by, "reopen study")
