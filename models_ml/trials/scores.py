"""Stores questionnaire totals from a table, and the daily severity that participants give."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.utils import timezone

from models_ml.models import Score
from models_ml.trials.tables import (
    CHANGED,
    EMPTY,
    ERASED,
    KNOWN,
    NEW,
    TableFile,
    TableOutcome,
    aliases_of,
    is_erased,
    store_rows,
)
from studyapp.errors import Refusal
from studyapp.models import Participant, Study
from studyapp.tables.reading import Row, aliased, column_key, table_rows
from studyapp.times import order_shown_by, parse_date

INSTRUMENTS = Score.Instrument.values
ALIASES = aliases_of(
    {
        "day": "date visit_date completed_on",
        "instrument": "questionnaire scale",
        "score": "total value",
        "vas": "cough_vas vas_score vas_mm cough_severity_vas",
        "lcq": "lcq_total lcq_score lcq_total_score",
        "cat": "cat_total cat_score cat_total_score",
        "severity": "daily_severity",
    }
)
MISSING = ("", "na", "n/a")
# So many scores of at most 10 suggest a scale in centimetres.
FEWEST_TO_DOUBT = 5
EARLIEST_YEAR = 2000


def import_scores(study: Study, file: TableFile) -> TableOutcome:
    """Store a table with a column for each instrument, or with the columns instrument and score."""
    wanted = "the columns participant, day, and vas, lcq or cat, or else instrument and score"
    rows = list(table_rows(file.name, file.data, _header, wanted, file.encoding))
    order = file.date_order or order_shown_by(row["day"] for row in rows)
    seen: dict[tuple[int, str, date], float] = {}

    def store(participant: Participant, row: Row) -> Iterator[str]:
        values = _values(row)
        if not values:
            yield EMPTY
            return
        day = parse_date(row["day"], order)
        if day > timezone.localdate(timezone=participant.zone):
            raise Refusal(f"{day} is in the future.")
        if day.year < EARLIEST_YEAR:
            raise Refusal(f"{day} is too long ago to be right.")
        is_gone = is_erased(participant, *map(participant.midnight, (day, day + timedelta(1))))
        for instrument, value in values.items():
            if seen.setdefault((participant.pk, instrument, day), value) != value:
                raise Refusal(f"An earlier row gives {participant} another {instrument} that day.")
            yield ERASED if is_gone else save_score(participant, instrument, day, value)

    columns = ("day", "instrument", "score", *INSTRUMENTS)
    outcome = store_rows(study, file, rows, store, what="Scores", columns=columns)
    analogue = [value for (_, instrument, _), value in seen.items() if instrument == "vas"]
    if len(analogue) >= FEWEST_TO_DOUBT and max(analogue) <= 10:
        outcome.notes.append(
            "No VAS is above 10. They were read as 0 to 100: if they are in centimetres, "
            "multiply them by 10 and import them again."
        )
    return outcome


def save_score(participant: Participant, instrument: str, day: date, value: float) -> str:
    """Store one score, in place of any for that day, and say what became of it."""
    lowest, highest = Score.RANGES[instrument]
    if not lowest <= value <= highest:
        name = Score.Instrument(instrument).label
        raise Refusal(f"{name} runs from {lowest} to {highest}, so it cannot be {value:g}.")
    before = participant.scores.filter(instrument=instrument, day=day).first()
    participant.scores.update_or_create(instrument=instrument, day=day, defaults={"value": value})
    return NEW if before is None else KNOWN if before.value == value else CHANGED


def give_severity(participant: Participant, value: int) -> None:
    """Store what a participant says of how bad today is."""
    if not participant.study.ask_severity or participant.status != Participant.Status.ACTIVE:
        raise Refusal("The study is not asking for this at the moment.")
    today = timezone.localdate(timezone=participant.zone)
    save_score(participant, Score.Instrument.SEVERITY, today, value)


def _header(keys: list[str]) -> list[str]:
    keys = aliased(keys, ALIASES)
    has_scores = {"instrument", "score"} <= set(keys) or not set(keys).isdisjoint(INSTRUMENTS)
    return keys if {"participant", "day"} <= set(keys) and has_scores else []


def _values(row: Row) -> dict[str, float]:
    """Return a row's scores by instrument."""
    columns = {instrument: instrument for instrument in INSTRUMENTS}
    if row["score"].casefold() not in MISSING:
        key = column_key(row["instrument"])
        if (instrument := ALIASES.get(key, key)) not in INSTRUMENTS:
            raise Refusal(f"{row['instrument']!r} is not one of {', '.join(INSTRUMENTS)}.")
        columns[instrument] = "score"
    return {
        instrument: row.decimal(column)
        for instrument, column in columns.items()
        if row[column].casefold() not in MISSING
    }
