"""Keeps each participant's hourly and daily counts of coughs up to date."""

from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from annotation.models import ClipStatus
from annotation.queue.funnel import is_large
from ingest.adherence.totals import timed_recordings
from ingest.models import Arrivals
from models_ml.jobs import measure_job
from models_ml.measures.counting import Counts, by_hour
from models_ml.measures.inputs import countable_recordings
from models_ml.measures.rises import judge_days
from models_ml.measures.trend import DayTrend
from models_ml.models import DayMeasure, HourMeasure, Measuring, Scoring
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.turns import take_turn
from studyapp.models import Job, Participant, Study

AT_MOST_EVERY = timedelta(minutes=10)
TURN_SECONDS = 30


def measure(participant: Participant) -> None:
    """Count one participant's hours and days, judge their trend, and store all three."""
    study = participant.study
    zone = participant.zone
    began = timezone.now()
    revision = (
        Arrivals.objects.filter(participant=participant).values_list("revision", flat=True).first()
    )
    hours = []
    totals = defaultdict[date, Counts](Counts)
    nights = defaultdict[date, Counts](Counts)
    recordings = countable_recordings(timed_recordings(participant))
    for start, counts in by_hour(recordings.values(), zone, study.bout_gap).items():
        local = datetime.fromtimestamp(start, zone)
        is_night = _is_night(study, local.hour)
        hours.append(
            HourMeasure(
                participant=participant,
                started_at=local.astimezone(UTC),
                day=local.date(),
                hour=local.hour,
                is_night=is_night,
                **_stored(counts),
            )
        )
        totals[local.date()].add(counts)
        nights[local.date()].add(counts if is_night else Counts())
    judgements = judge_days(totals)
    days = [
        DayMeasure(
            participant=participant,
            day=day,
            night_recorded_s=round(nights[day].recorded_s, 3),
            night_episodes=nights[day].episodes,
            night_coughs=nights[day].coughs,
            baseline=judgement.baseline,
            is_raised=judgement.since is not None,
            **_stored(counts),
        )
        for (day, counts), judgement in zip(totals.items(), judgements, strict=True)
    ]
    last = judgements[-1] if judgements else DayTrend()
    state = {
        "counted_at": began,
        "revision": revision or 0,
        "rise_until": max(totals, default=None),
    }
    state |= {"rise_since": last.since, "rise_rate": last.rate, "rise_baseline": last.baseline}
    with transaction.atomic():
        participant.lock()
        if Participant.objects.filter(pk=participant.pk).exists():
            _replace(participant.hours.all(), hours, "started_at")
            _replace(participant.measured_days.all(), days, "day")
            Measuring.objects.update_or_create(participant=participant, defaults=state)


def outdated(study: Study) -> QuerySet[Participant]:
    """Return the participants whose audio, labels or scores have changed since their last count."""
    since = OuterRef("measuring__counted_at")
    return study.participants.filter(arrivals__isnull=False).filter(
        Q(measuring=None)
        | ~Q(measuring__revision=F("arrivals__revision"))
        | Exists(ClipStatus.objects.filter(participant=OuterRef("pk"), labelled_at__gte=since))
        | Exists(
            Scoring.objects.filter(recording__participant=OuterRef("pk"), scored_at__gte=since)
        )
    )


def bring_up_to_date(study: Study) -> None:
    """Count outdated participants now, for a page or the API. A large study waits for the job."""
    if not is_large(study):
        for participant in outdated(study):
            measure(participant)


def measure_where_due() -> None:
    """Queue a count for each study that is out of date and has not had one lately."""
    lately = Job.objects.filter(kind="measure").filter(
        Q(created_at__gt=timezone.now() - AT_MOST_EVERY) | Q(state__in=["waiting", "running"])
    )
    for study in Study.objects.exclude(pk__in=lately.values("study")):
        if outdated(study).exists():
            enqueue(measure_job, study)


def follow_settings(before: Study, study: Study) -> None:
    """Count everyone again if the gap between bouts or the hours of night have changed."""
    if any(
        getattr(before, n) != getattr(study, n) for n in ("bout_gap", "night_from", "night_until")
    ):
        Arrivals.objects.filter(participant__study=study).update(revision=F("revision") + 1)
        enqueue(measure_job, study)


def measure_study(job: Job) -> None:
    """Count again for each participant whose counts are out of date, the oldest count first."""

    def count(participants: list[Participant]) -> None:
        (participant,) = participants
        measure(participant)

    backlog = outdated(job.study).order_by(F("measuring__counted_at").asc(nulls_first=True))
    # While people annotate, someone is always out of date. They wait for `measure_where_due`.
    take_turn(job, backlog, count, seconds=TURN_SECONDS, include_newcomers=False)


def _is_night(study: Study, hour: int) -> bool:
    """Say whether an hour of the clock is in the study's night, which may cross midnight."""
    night_length = (study.night_until - study.night_from) % 24
    return (hour - study.night_from) % 24 < night_length


def _stored(counts: Counts) -> dict[str, Any]:
    """Return counts as the fields of a `Measure`."""
    return vars(counts) | {
        "recorded_s": max(round(counts.recorded_s, 3), 0.001),  # Rates divide by it.
        "heard_s": round(counts.heard_s, 3),
        "counted_by": " ".join(map(str, sorted(counts.counted_by))),
    }


def _replace(stored: QuerySet, rows: list, key: str) -> None:
    """Make the stored rows equal to `rows`, matching them by the field `key`.

    A row keeps its number, so that a script that is paging through them meets each once.
    """
    names = [field.attname for field in stored.model._meta.fields if not field.primary_key]
    old = {getattr(row, key): row for row in stored}
    new = []
    for row in rows:
        before = old.pop(getattr(row, key), None)
        if before is None:
            new.append(row)
        elif any(getattr(before, name) != getattr(row, name) for name in names):
            row.pk = before.pk
            row.save(force_update=True)
    stored.filter(pk__in=[row.pk for row in old.values()]).delete()
    stored.bulk_create(new)
