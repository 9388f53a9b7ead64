"""Keeps each participant's running totals of uploads and recorded time."""

from collections import Counter
from collections.abc import Iterable
from datetime import UTC, date, datetime

from django.db import transaction
from django.db.models import Count, F, Max, Q, QuerySet, Sum
from django.utils import timezone

from ingest.adherence.intervals import Interval, day_of, days_between, shared, union, whole_day
from ingest.models import Arrivals, DailyTotal, Recording
from studyapp.models import Participant

LATEST_JUDGED = 6


def timed_recordings(participant: Participant) -> QuerySet[Recording]:
    """Return the participant's ready recordings whose place in time is known."""
    return participant.recordings.filter(
        state=Recording.State.READY, clock_is_impossible=False, ended_at__isnull=False
    )


def recorded_between(participant: Participant, start: float, end: float) -> list[Interval]:
    """Return the joined intervals of the recordings that reach between two Unix times."""
    since, until = (datetime.fromtimestamp(at, UTC) for at in (start, end))
    return _intervals(
        timed_recordings(participant).filter(ended_at__gt=since, started_at__lt=until)
    )


def note_arrival(participant: Participant, recordings: int = 0) -> None:
    """Note that a file has arrived. Call it with the study locked."""
    changes = {"last_upload": timezone.now(), "recordings": F("recordings") + recordings}
    if not Arrivals.objects.filter(participant=participant).update(**changes):
        recount(participant)


def note_change(participants: Iterable[int]) -> None:
    """Note that what is counted from these participants' recordings has to be counted again.

    Call it last in the transaction that makes the change. A time would not do: a count that began
    after that time, and before the commit, would miss the change for good.
    """
    Arrivals.objects.filter(participant__in=participants).update(revision=F("revision") + 1)


def revision_of(participant: Participant) -> int:
    """Return the number that `note_change` raises."""
    own = Arrivals.objects.filter(participant=participant)
    return own.values_list("revision", flat=True).first() or 0


def count_in(recording: Recording) -> None:
    """Add a recording that has just become ready. Call it with the participant locked."""
    participant, zone = recording.participant, recording.participant.time_zone
    Arrivals.objects.filter(participant=participant).update(
        samples=F("samples") + recording.samples,
        revision=F("revision") + 1,
        **_of_the_latest(participant),
    )
    if recording.started_at and recording.ended_at and not recording.clock_is_impossible:
        first, last = (
            day_of(zone, at.timestamp()) for at in (recording.started_at, recording.ended_at)
        )
        span = whole_day(zone, first)[0], whole_day(zone, last)[1]
        _store_days(participant, recorded_between(participant, *span), days_between(first, last))


@transaction.atomic
def recount(participant: Participant) -> None:
    """Work out all of a participant's totals again from their recordings."""
    participant.lock()
    # An upload that has added itself, but is not committed yet, must be counted.
    list(Arrivals.objects.select_for_update().filter(participant=participant))
    totals = participant.recordings.aggregate(
        last_upload=Max("uploaded_at"),
        recordings=Count("pk"),
        samples=Sum("samples", filter=Q(state=Recording.State.READY), default=0),
    )
    uploads = totals["last_upload"], participant.sensor_files.aggregate(at=Max("uploaded_at"))["at"]
    totals |= _of_the_latest(participant) | {
        "last_upload": max(filter(None, uploads), default=None),
        "time_zone": participant.time_zone,
    }
    Arrivals.objects.update_or_create(participant=participant, defaults=totals)
    Arrivals.objects.filter(participant=participant).update(revision=F("revision") + 1)
    participant.days.all().delete()
    _store_days(participant, _intervals(timed_recordings(participant)))


def follow_zone(participant: Participant) -> None:
    """Count the participant's days again if their time zone has changed."""
    if Arrivals.objects.filter(participant=participant).exclude(time_zone=participant.time_zone):
        recount(participant)


def _intervals(recordings: QuerySet[Recording]) -> list[Interval]:
    times = recordings.values_list("started_at", "ended_at")
    return union((start.timestamp(), end.timestamp()) for start, end in times if start and end)


def _of_the_latest(participant: Participant) -> dict[str, object]:
    ready = participant.recordings.filter(state=Recording.State.READY).order_by("-pk")
    latest = list(ready.values_list("microphone", "clock_is_impossible")[:LATEST_JUDGED])
    faults = Counter(fault for fault, _ in latest if fault)
    usual = (fault for fault, count in faults.most_common() if 2 * count >= len(latest))
    return {"microphone": next(usual, ""), "clock_is_impossible": any(bad for _, bad in latest)}


def _store_days(
    participant: Participant, recorded: Iterable[Interval], only: list[date] | None = None
) -> None:
    zone = participant.time_zone
    seconds = dict[date, float]()
    for start, end in recorded:
        for day in days_between(day_of(zone, start), day_of(zone, end)):
            seconds[day] = seconds.get(day, 0) + shared([(start, end)], [whole_day(zone, day)])
    DailyTotal.objects.bulk_create(
        (
            DailyTotal(participant=participant, day=day, seconds=total)
            for day, total in seconds.items()
            if total and (only is None or day in only)
        ),
        update_conflicts=True,
        update_fields=["seconds"],
        unique_fields=["participant", "day"],
    )
