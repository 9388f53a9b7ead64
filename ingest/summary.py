"""How much has arrived."""

from django.db.models import Count, Max, Q, QuerySet, Sum

from ingest.audio.spans import RATE
from ingest.models import Recording
from studyapp.models import Participant, Study

NEEDS_ATTENTION = (
    Q(state=Recording.State.FAILED)
    | Q(clock_is_impossible=True)
    | Q(overlaps_another=True)
    | Q(started_at=None)
    | ~Q(warning="")
)


def arrivals(study: Study) -> list[tuple[Participant, dict]]:
    """Each participant with their totals, which are empty when they have sent nothing."""
    totals = {row["participant"]: row for row in _totals(study.recordings.all())}
    return [(person, totals.get(person.pk, {})) for person in study.participants.all()]


def _totals(recordings: QuerySet[Recording]) -> QuerySet:
    return recordings.values("participant").annotate(
        files=Count("pk"),
        last_upload=Max("uploaded_at"),
        seconds=Sum("samples", filter=Q(state=Recording.State.READY)) / float(RATE),
        attention=Count("pk", filter=NEEDS_ATTENTION),
    )
