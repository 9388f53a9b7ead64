"""Keeps each participant's hourly and daily counts up to date."""

import math
from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from annotation.queue.funnel import is_large
from ingest.adherence.totals import note_change, revision_of, timed_recordings
from models_ml.jobs import measure_job
from models_ml.measures.countable import CountableRecording
from models_ml.measures.counting import Counts, by_hour
from models_ml.measures.inputs import countable_recordings
from models_ml.measures.rises import judge_hours, verdict_since
from models_ml.measures.trend import Day, DayTrend, judge
from models_ml.models import DayMeasure, HourMeasure, Measuring, RateTally, Scoring
from models_ml.trials.wearing import while_worn
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.turns import take_turn
from studyapp.models import Job, Participant, Study
from studyapp.server.database import snapshot

AT_MOST_EVERY = timedelta(minutes=10)
TURN_SECONDS = 30
COUNTED_BY = (
    *("target", "episode_gap", "bout_gap"),
    *("night_from", "night_until", "leave_out_unworn", "use_measured_sleep"),
)


def measure(participant: Participant) -> None:
    """Count one participant's hours and days, judge their trend, and store all three."""
    study = participant.study
    began = timezone.now()
    with snapshot():
        revision = revision_of(participant)
        recordings = list(countable_recordings(timed_recordings(participant)).values())
    rules = participant.zone, study.bout_gap, study.gap_samples, study.sound.is_cough
    counted = by_hour(recordings, *rules)
    hours = [_hour(participant, start, counts) for start, counts in counted.items()]
    days = _days(participant, hours, counted.values())
    state: dict[str, Any] = {"counted_at": began, "revision": revision}
    if (of_one_model := _of_one_model(study, recordings)) is None:
        _keep_judgements(participant, days)
    else:
        of_one_model = while_worn(participant, of_one_model, [day.day for day in days])
        if of_one_model != recordings:
            counted = by_hour(of_one_model, *rules)
        trends = judge_hours(counted, participant)
        for day in days:
            trend = trends.get(day.day, DayTrend())
            day.model_baseline, day.is_raised = trend.baseline, trend.since is not None
        state |= _latest_rise(participant, trends, of_one_model)
    with transaction.atomic():
        participant.lock()
        if Participant.objects.filter(pk=participant.pk).exists():
            _replace(participant.hours.all(), hours, "started_at")
            _replace(participant.measured_days.all(), days, "day")
            Measuring.objects.update_or_create(participant=participant, defaults=state)


def outdated(study: Study) -> QuerySet[Participant]:
    """Return the participants whose audio, labels or scores have changed since their last count."""
    rescored = Scoring.objects.filter(
        recording__participant=OuterRef("pk"), scored_at__gte=OuterRef("measuring__counted_at")
    )
    return study.participants.filter(arrivals__isnull=False).filter(
        Q(measuring=None) | ~Q(measuring__revision=F("arrivals__revision")) | Exists(rescored)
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
    """Count everyone again if a setting that the counts depend on has changed."""
    changed = {name for name in COUNTED_BY if getattr(before, name) != getattr(study, name)}
    if "target" in changed:  # Until the recount, a large study would show them under the new name.
        for table in (HourMeasure, DayMeasure, Measuring, RateTally):
            table.objects.filter(participant__study=study).delete()
    if changed:
        note_change(study.participants.values_list("pk", flat=True))
        enqueue(measure_job, study)


def follow_participant(participant: Participant) -> None:
    """Have a participant counted again, since their noise gate or first day may have changed."""
    note_change([participant.pk])


def measure_study(job: Job) -> None:
    """Count again for each participant whose counts are out of date, the oldest count first."""

    def count(participants: list[Participant]) -> None:
        (participant,) = participants
        measure(participant)

    backlog = outdated(job.study).order_by(F("measuring__counted_at").asc(nulls_first=True))
    # While people annotate, someone is always out of date. They wait for `measure_where_due`.
    take_turn(job, backlog, count, seconds=TURN_SECONDS, include_newcomers=False)


def _hour(participant: Participant, start: float, counts: Counts) -> HourMeasure:
    local = datetime.fromtimestamp(start, participant.zone)
    return HourMeasure(
        participant=participant,
        started_at=local.astimezone(UTC),
        day=local.date(),
        hour=local.hour,
        is_night=is_night(participant.study, local.hour),
        **_stored(counts),
    )


def _days(
    participant: Participant, hours: list[HourMeasure], counted: Iterable[Counts]
) -> list[DayMeasure]:
    totals = defaultdict[date, Counts](Counts)
    nights = defaultdict[date, Counts](Counts)
    nothing = Counts.nothing(has_single_coughs=participant.study.sound.is_cough)
    for hour, counts in zip(hours, counted, strict=True):
        totals[hour.day].add(counts)
        nights[hour.day].add(counts if hour.is_night else nothing)
    usual = judge([Day(day, c.recorded_s / 3600, c.episodes) for day, c in totals.items()])
    return [
        DayMeasure(
            participant=participant,
            day=day,
            night_recorded_s=round(nights[day].recorded_s, 3),
            night_episodes=nights[day].episodes,
            night_coughs=nights[day].coughs,
            baseline=trend.baseline,
            **_stored(counts),
        )
        for (day, counts), trend in zip(totals.items(), usual, strict=True)
    ]


def _of_one_model(
    study: Study, recordings: list[CountableRecording]
) -> list[CountableRecording] | None:
    """Return the recordings to judge rises on, or None while a new model has scored only some.

    Two models' counts side by side would look like a change in the participant.
    """
    scored = [recording for recording in recordings if recording.model is not None]
    if len({recording.model for recording in scored}) <= 1:
        return scored
    latest = study.jobs.filter(kind="score").order_by("pk").last()
    if latest is None or latest.state != Job.State.FAILED:
        return None
    # The rest cannot be scored again, as when their audio is lost.
    active = study.trained_models.get(active=True).number
    return [recording for recording in scored if recording.model == active]


def _keep_judgements(participant: Participant, days: list[DayMeasure]) -> None:
    before = {row.day: row for row in participant.measured_days.all()}
    for day in days:
        if kept := before.get(day.day):
            day.model_baseline, day.is_raised = kept.model_baseline, kept.is_raised


def _latest_rise(
    participant: Participant, trends: dict[date, DayTrend], recordings: list[CountableRecording]
) -> dict[str, Any]:
    """Return the fields of `Measuring` for the last day's trend."""
    last_day = max(trends, default=None)
    last = trends[last_day] if last_day else DayTrend()
    since = participant.midnight(last.since).timestamp() if last.since else math.inf
    return {
        "rise_since": last.since,
        "rise_until": last_day,
        "rise_rate": last.rate,
        "rise_baseline": last.baseline,
        "rise_verdict": vars(verdict_since(recordings, since)),
    }


def is_night(study: Study, hour: int) -> bool:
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
