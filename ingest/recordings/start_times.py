"""Corrects when a recording began, and marks recordings that overlap."""

from datetime import UTC, datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from ingest import hooks
from ingest.adherence.totals import recount
from ingest.audio.spans import Span
from ingest.models import Recording
from studyapp.errors import Refusal
from studyapp.participants.consented_period import first_closed_period

EARLIEST_CREDIBLE = datetime(2005, 1, 1, tzinfo=UTC)
CLOCK_SLACK = timedelta(hours=1)
# Names give whole seconds, so back-to-back files can seem to share up to one.
OVERLAP_SLACK = timedelta(seconds=1)


def is_impossible(start: datetime | None, received: datetime | None = None) -> bool:
    """Say whether a start is too long ago, or after the file arrived."""
    latest = (received or timezone.now()) + CLOCK_SLACK
    return start is not None and not EARLIEST_CREDIBLE <= start <= latest


@transaction.atomic
def correct_start(recording: Recording, moment: datetime) -> None:
    """Set a recording's start by hand, and update its overlaps and the totals."""
    if is_impossible(moment, recording.uploaded_at):
        raise Refusal("That is after the file arrived, or too long ago to be right.")
    recording.lock()
    recording.refresh_from_db()
    closed = first_closed_period(
        recording.participant, moment, moment + timedelta(seconds=recording.duration_s or 0)
    )
    if closed and (closed.final or not recording.released):
        raise Refusal(
            f"It could not be kept with that time, since {closed.reason}. Remove it instead."
        )
    former_neighbours = list(overlapping(recording))
    recording.started_at = moment
    recording.time_source = Recording.TimeSource.CORRECTED
    recording.clock_is_impossible = False
    recording.warning = recording.warning.removeprefix(recording.time_warning).strip()
    recording.time_warning = ""
    recording.save(
        update_fields=[
            "started_at",
            "time_source",
            "clock_is_impossible",
            "warning",
            "time_warning",
        ]
    )
    if recording.state == Recording.State.READY:
        place_in_time(recording)
    recheck_overlaps(former_neighbours)
    recount(recording.participant)
    hooks.sensors_changed.run(recording.participant, moment, recording.ended_at or moment)


def place_in_time(recording: Recording) -> None:
    """Set a recording's end, and mark any overlap. Call it in a transaction."""
    # Two overlapping recordings that finish at once must not miss each other.
    recording.participant.lock()
    recording.ended_at = recording.time_at(recording.samples)
    recording.overlaps_another = bool(overlapping(recording).update(overlaps_another=True))
    recording.save(update_fields=["ended_at", "overlaps_another"])


def recheck_overlaps(recordings: list[Recording]) -> None:
    """Update whether each of these recordings still overlaps another."""
    for recording in recordings:
        recording.overlaps_another = overlapping(recording).exists()
        recording.save(update_fields=["overlaps_another"])


def made_at_once(recording: Recording, span: Span) -> QuerySet[Recording]:
    """Return the participant's other recordings that were running during a span of this one."""
    since, until = recording.time_at(span.start), recording.time_at(span.end)
    if not (since and until and recording.overlaps_another):
        return Recording.objects.none()
    return overlapping(recording).filter(ended_at__gt=since, started_at__lt=until)


def overlapping(recording: Recording) -> QuerySet[Recording]:
    """Return the participant's recordings that overlap this one, less a second at each end."""
    if recording.started_at is None or recording.ended_at is None:
        return Recording.objects.none()
    return Recording.objects.filter(
        participant_id=recording.participant_id,
        state=Recording.State.READY,
        ended_at__gt=recording.started_at + OVERLAP_SLACK,
        started_at__lt=recording.ended_at - OVERLAP_SLACK,
    ).exclude(pk=recording.pk)
