"""Adds rates, periods, diaries and scores to exports, and the lock to the datasheet."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple
from weakref import WeakKeyDictionary

from django.db.models import Q, QuerySet

from annotation.exports.datasheet import markdown_table, plain_text
from annotation.exports.selection import Selection
from annotation.exports.table_definition import Column, Table, field
from models_ml.models import DiaryEntry, Period, Score
from models_ml.sampling.cells import CAUSES, ParticipantTally
from models_ml.sampling.stored_tallies import fresh_tally
from models_ml.sampling.tallying import Sampling
from models_ml.trials.columns import COLUMNS, RateColumn
from models_ml.trials.figures import Window
from models_ml.trials.methods import Methods
from models_ml.trials.periods import days_of_periods
from models_ml.trials.report import RateRow, Report
from models_ml.trials.summaries import report_of
from models_ml.verdicts.verdict import sentence

# The table and the datasheet of one export share them.
_tallies: WeakKeyDictionary[Selection, dict[int, ParticipantTally]] = WeakKeyDictionary()


class _OwnPeriod(NamedTuple):
    participant_id: int
    period: Period
    first_day: date
    last_day: date


def tables() -> list[Table]:
    return [RATES, PERIODS, DIARY, SCORES]


def datasheet_section(selection: Selection) -> Iterator[str]:
    """Yield the datasheet's account of rates.csv, if the export has that."""
    if not selection.options["measures"]:
        return
    methods = Methods.of(selection.study, _report(selection, Window.RECORDED))
    lock = methods.lock
    facts: dict[str, object] = {"Lock": "None. The model is the one in use, which can change."}
    if lock:
        facts = {
            "Locked model": f"{lock.model}, detector {lock.model.detector}",
            "SHA-256": lock.sha256,
            "Threshold": lock.threshold,
            "Locked on": lock.locked_at.date().isoformat(),
            "Earlier locks": methods.earlier_locks,
        }
        if lock.model.needs_retraining:
            facts["Warning"] = "It learned from data that has since been erased."
    facts |= {f"`{name}`": value for name, value in methods.settings.items()}
    facts |= {
        "Hours counted": f"{methods.report.whole.figures.recorded_s / 3600:,.3f}",
        "Seconds not silent": f"{methods.sound_s:,.1f}",
        "Seconds labelled outside the sample": f"{methods.settled_s:,.1f}",
        "Excerpts heard for the sample": f"{methods.counted.heard:,}",
        "Seconds heard for the sample": f"{methods.counted.heard_s:,.1f}",
    }
    sound = selection.study.sound
    yield f"\n## {plain_text(sentence(sound.one))} rates\n\nPublish those in `rates.csv`. The "
    yield "counts in `hours.csv` and `days.csv` are not corrected, and move as people label.\n"
    yield markdown_table(("Fact", "Value"), facts.items())
    left_out = ((CAUSES[cause], f"{s / 3600:,.3f}") for cause, s in methods.left_out.items())
    yield markdown_table(("Left out", "Hours"), left_out)
    yield f"\n### Methods\n\n{plain_text(methods.paragraph())}\n"


def _report(selection: Selection, window: Window) -> Report:
    """Return the rates of the chosen participants and days, as they are at the export's moment."""
    study = selection.study
    people = sorted(selection.people.values(), key=lambda person: person.code)
    if selection not in _tallies:
        sampling, days = Sampling.of(study), selection.days
        _tallies[selection] = {one.pk: fresh_tally(one, sampling, days)[0] for one in people}
    return report_of(study, window, people, _tallies[selection])


def _rate_rows(selection: Selection) -> Iterator[RateRow]:
    return (row for window in Window for row in _report(selection, window).every_row())


def _of_rates(column: RateColumn) -> Column:
    return Column(column.name, column.kind, column.about, lambda s, row: column.value(row))


def _own_periods(selection: Selection) -> Iterator[_OwnPeriod]:
    periods = list(selection.study.periods.all())
    for person in selection.participants() if periods else ():
        days = days_of_periods(person)
        yield from (_OwnPeriod(person.pk, one, *days[one.pk]) for one in periods if one.pk in days)


def _diary(selection: Selection) -> QuerySet[DiaryEntry]:
    chosen = Q(pk__in=[])
    for person in selection.people.values():
        own = Q(participant=person)
        if selection.since:
            own &= Q(ended_at__gt=person.midnight(selection.since))
        if selection.until:
            own &= Q(started_at__lt=person.midnight(selection.until + timedelta(1)))
        chosen |= own
    every = Q(participant__in=selection.people)
    entries = DiaryEntry.objects.filter(chosen if selection.since or selection.until else every)
    return entries.order_by("participant__code", "started_at")


def _scores(selection: Selection) -> QuerySet[Score]:
    scores = Score.objects.filter(participant__in=selection.people, day__range=selection.days)
    return scores.order_by("participant__code", "day", "instrument")


def _day(name: str, about: str) -> Column:
    return Column(name, date, about, lambda s, row: s.day(row.participant_id, getattr(row, name)))


def _moment(name: str) -> Column:
    return Column(
        name, datetime, "In UTC.", lambda s, row: s.moment(row.participant_id, getattr(row, name))
    )


_WHOSE = Column(
    "participant", str, "The participant's code.", lambda s, row: s.code(row.participant_id)
)
RATES = Table(
    "rates",
    "Cough rates with 95% intervals, for the study and by participant, period and arm.",
    _rate_rows,
    list(map(_of_rates, COLUMNS)),
    option="measures",
)
PERIODS = Table(
    "periods",
    "Where each of the study's periods lies for each participant.",
    _own_periods,
    [
        _WHOSE,
        Column("period", str, "Its name.", lambda s, row: row.period.name),
        _day("first_day", "In their own zone."),
        _day("last_day", "This day is part of it."),
        Column("is_baseline", bool, "Changes are from it.", lambda s, row: row.period.is_baseline),
    ],
    option="measures",
)
DIARY = Table(
    "diary",
    "Imported times of sleep, and of not wearing the device.",
    _diary,
    [
        _WHOSE,
        _moment("started_at"),
        _moment("ended_at"),
        field("state", str, "asleep, nap or not_worn."),
    ],
    option="measures",
)
SCORES = Table(
    "scores",
    "Questionnaire totals, and the severity that participants gave on their own page.",
    _scores,
    [
        _WHOSE,
        _day("day", "In their own zone."),
        field("instrument", str, "vas or severity (0 to 100), lcq (3 to 21) or cat (0 to 40)."),
        Column("score", float, "The total.", lambda s, row: row.value),
    ],
    option="measures",
)
