"""Does annotation's part of an erasure. Answers and events go with their recordings."""

from datetime import datetime

from django.core.files.storage import default_storage
from django.db import transaction

from annotation.models import Answer
from ingest.erasure import recordings_in
from ingest.models import Recording
from studyapp.models import Erasure, Participant


def erase_exports(erasure: Erasure, participant: Participant) -> None:
    """Delete every stored export that was finished, or may yet be, after the data arrived."""
    exports = erasure.study.exports.all()
    if erasure.counts.get("recordings"):
        exports = exports.exclude(job__finished_at__lt=erasure.created_at)
    elif erasure.scope == Erasure.Scope.EVERYTHING:
        exports = exports.exclude(job__finished_at__lt=participant.created_at)
    elif arrived := _first_arrival(erasure, participant):
        exports = exports.exclude(job__finished_at__lt=arrived)
    else:
        return
    for export in exports:
        with transaction.atomic():
            default_storage.delete(export.key)
            export.delete()
            erasure.count("stored exports", 1)


def _first_arrival(erasure: Erasure, participant: Participant) -> datetime | None:
    """Return the earliest that any of the erased data can have arrived."""
    first = recordings_in(erasure, participant).order_by("uploaded_at").first()
    # A period with no audio can still have a diary and scores.
    period = erasure.since and max(erasure.since, participant.created_at)
    return min(filter(None, [first.uploaded_at if first else None, period]), default=None)


def count_answers(erasure: Erasure, recording: Recording) -> None:
    """Put the answers and labels that go with a recording on the erasure's receipt."""
    erasure.count("answers", Answer.objects.filter(task__clip__recording=recording).count())
    erasure.count("labels", recording.events.count())
