"""Works out the times at which a participant's data may not be collected."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from studyapp.date_text import day_text
from studyapp.models import Participant

ALWAYS = datetime(1, 1, 2, tzinfo=UTC), datetime(9999, 1, 1, tzinfo=UTC)


class ClosedPeriod(NamedTuple):
    """A time that their consent does not cover."""

    start: datetime
    end: datetime
    reason: str
    # The participant's own wish. Anything else may be a slip in the records, and only quarantines.
    final: bool = False


def closed_times(participant: Participant) -> list[ClosedPeriod]:
    """Return every period that the participant's consent does not cover, final ones first."""
    past, future = ALWAYS
    closed = [
        ClosedPeriod(
            pause.start,
            pause.end or future,
            "the participant had this period erased" if pause.erased else "collection was paused",
            final=True,
        )
        for pause in participant.pauses.all()
    ]
    ended, status = participant.ended_at or past, participant.status
    if status == Participant.Status.WITHDRAWN:
        closed.append(ClosedPeriod(ended, future, "the participant has withdrawn", final=True))
        closed.append(ClosedPeriod(past, future, "it arrived after the participant withdrew"))
    elif status == Participant.Status.COMPLETED:
        closed.append(ClosedPeriod(ended, future, "it is from after they completed the study"))
    elif status == Participant.Status.SCREENING:
        closed.append(ClosedPeriod(past, future, "the participant has not yet consented"))
    if first := participant.enrolled_on:
        reason = f"it is from before the consented period, which began on {day_text(first)}"
        closed.append(ClosedPeriod(past, participant.midnight(first), reason))
    if last := participant.planned_end:
        reason = f"it is from after the consented period, which ended on {day_text(last)}"
        closed.append(ClosedPeriod(participant.midnight(last + timedelta(1)), future, reason))
    for period in participant.study.archived_periods:
        since, until = map(datetime.fromisoformat, period)
        closed.append(ClosedPeriod(since, until, "it is from while the study was archived"))
    return closed


def first_closed_period(
    participant: Participant, start: datetime, end: datetime | None
) -> ClosedPeriod | None:
    """Return the first closed period that overlaps `start` to `end`, or holds `start` alone."""
    end = max(end or start, start + timedelta(microseconds=1))
    return next((c for c in closed_times(participant) if c.start < end and start < c.end), None)
