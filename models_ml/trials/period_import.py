"""Imports each participant's own dates for a study's periods."""

from collections.abc import Iterator
from datetime import date

from models_ml.models import Period
from models_ml.trials.periods import period_named, save_period
from models_ml.trials.tables import (
    CHANGED,
    EMPTY,
    KNOWN,
    NEW,
    TableFile,
    TableOutcome,
    aliases_of,
    store_rows,
)
from studyapp.errors import Refusal
from studyapp.models import Participant, Study
from studyapp.tables.reading import Row, read_table
from studyapp.times import order_shown_by, parse_date

DAYS = ("first_day", "last_day")
COLUMNS = ("participant", "period", *DAYS)
ALIASES = aliases_of(
    {
        "period": "period_name name visit phase",
        "first_day": "start start_date from first",
        "last_day": "end end_date to until last",
    }
)


def import_periods(study: Study, file: TableFile) -> TableOutcome:
    """Store the dates in a table. A period that the study does not have yet is added."""
    rows = read_table(file.name, file.data, COLUMNS, ALIASES, file.encoding)
    order = file.date_order or order_shown_by(row[column] for row in rows for column in DAYS)
    seen: dict[tuple[int, int], tuple[date, date]] = {}
    added: list[Period] = []

    def store(participant: Participant, row: Row) -> Iterator[str]:
        if not any(row[column] for column in DAYS):
            yield EMPTY
            return
        first, last = (parse_date(row[column], order) for column in DAYS)
        if last < first:
            raise Refusal(f"The last day, {last}, is before the first, {first}.")
        if (period := period_named(study, row["period"])) is None:
            added.append(period := Period(study=study, name=row["period"]))
            has_baseline = study.periods.filter(is_baseline=True).exclude(pk__in=_ids(added))
            period.is_baseline = "baseline" in period.name.casefold() and not has_baseline
            save_period(period, file.by)
        if seen.setdefault((participant.pk, period.pk), (first, last)) != (first, last):
            raise Refusal(f"An earlier row gives {participant} other dates for {period}.")
        own = participant.period_dates.filter(period=period)
        before = own.values_list(*DAYS).first()
        participant.period_dates.update_or_create(
            period=period, defaults={"first_day": first, "last_day": last}
        )
        yield NEW if before is None else KNOWN if before == (first, last) else CHANGED

    outcome = store_rows(study, file, rows, store, what="Periods", columns=COLUMNS)
    if added:
        baseline = study.periods.get(is_baseline=True)
        outcome.notes.append(f"Added: {', '.join(map(str, added))}. The baseline is {baseline}.")
    return outcome


def _ids(periods: list[Period]) -> list[int]:
    return [period.pk for period in periods if period.pk]
