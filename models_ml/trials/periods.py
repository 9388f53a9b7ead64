"""Defines a study's periods, and places them on each participant's calendar."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import Min

from ingest.adherence.totals import note_change
from models_ml.models import Period
from studyapp import audit
from studyapp.errors import Conflict, Refusal
from studyapp.models import Participant, Study, User
from studyapp.participants.enrollment import code_key

LONGEST_NAME = 60
MOST_DAYS = 36_500

Days = tuple[date, date]
ALL_DAYS = date.min, date.max


def days_of_periods(participant: Participant) -> dict[int, Days]:
    """Return the first and last day of each period that has a place for this participant."""
    periods = participant.study.periods.exclude(first_day=None)
    counted = periods.values_list("pk", "first_day", "last_day")
    day_0 = first_day_of(participant) if counted else None
    days = {
        pk: (day_0 + timedelta(first), day_0 + timedelta(last))
        for pk, first, last in counted
        if day_0 and first is not None and last is not None
    }
    dated = participant.period_dates.values_list("period", "first_day", "last_day")
    return days | {pk: (first, last) for pk, first, last in dated}


def first_day_of(participant: Participant) -> date | None:
    """Return their day of enrollment, or if that is not known, their first day with audio."""
    if participant.enrolled_on:
        return participant.enrolled_on
    with_audio = participant.days.aggregate(first=Min("day"))["first"]
    return min(filter(None, (with_audio, participant.erased_first_day)), default=None)


def period_named(study: Study, name: str) -> Period | None:
    """Return the period with this name, whatever its case and spaces."""
    return {_key(one.name): one for one in study.periods.all()}.get(_key(name))


def _key(name: str) -> str:
    return code_key("".join(name.split()))


@transaction.atomic
def save_period(period: Period, by: User | None = None) -> None:
    """Add or change a period. The first is the baseline until another is chosen."""
    study = period.study
    study.lock()
    period.name = " ".join(period.name.split())
    if not 0 < len(period.name) <= LONGEST_NAME:
        raise Refusal(f"A period needs a name of 1 to {LONGEST_NAME} characters.")
    if period_named(study, period.name) not in (None, period):
        raise Conflict(f"There is already a period called {period.name}.")
    first, last = period.first_day, period.last_day
    if (first is None) != (last is None):
        raise Refusal("Give both the first and the last day, or neither.")
    if first is not None and last is not None and not -MOST_DAYS <= first <= last <= MOST_DAYS:
        raise Refusal(f"A period cannot run from day {first} to day {last}.")
    others = study.periods.exclude(pk=period.pk)
    if period.is_baseline:
        others.update(is_baseline=False)
    period.is_baseline = not others.filter(is_baseline=True).exists()
    period.save()
    days = "by dates" if first is None else f"days {first} to {last}"
    _note(study, by, "set period", f"{period}, {days}{', baseline' * period.is_baseline}")


@transaction.atomic
def delete_period(period: Period, by: User | None = None) -> None:
    """Delete a period with its dates. If it was the baseline, there is none until one is chosen."""
    _note(period.study, by, "delete period", period.name)
    period.delete()


def _note(study: Study, by: User | None, action: str, subject: str) -> None:
    audit.record(study, by, action, subject)
    note_change(study.participants.values_list("pk", flat=True))
