"""Reads a table of reference values onto participants' clocks."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from pathlib import PurePosixPath

from ingest.recordings.start_times import is_impossible
from models_ml.analyses.interface import Adds, Metric
from models_ml.analyses.parts.tallies import PER_HOUR
from models_ml.analyses.study.labelled_spans import metric_of_label
from models_ml.analyses.study.setup import analyses_of
from models_ml.trials.tables import (
    EMPTY,
    ERASED,
    TableFile,
    aliases_of,
)
from studyapp.errors import Refusal
from studyapp.models import Participant, Study
from studyapp.tables.reading import NoHeader, Row, column_key, read_table
from studyapp.times import DateOrder, order_shown_by, parse_date, parse_time, parse_written

ALIASES = aliases_of(
    {
        "started_at": "start from time timestamp datetime bedtime",
        "ended_at": "end to until wake_time",
        "day": "date",
    }
)
TIMES = ("started_at", "ended_at", "day")
COLUMNS = (*TIMES, "file", "start_s", "end_s", "metric", "value")
NO_READING = ("", "na", "nan", "n/a", "null")
GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
LONGEST = timedelta(days=8)
Key = tuple[int, str, float, float]


class ReferenceTable:
    """Gathers a table's values in `found`, row by row."""

    def __init__(self, study: Study, file: TableFile, metric: str) -> None:
        self.metrics = {one.key: one for each in analyses_of(study) for one in each.metrics}
        self.found: dict[Key, float] = {}
        self.impossible: Counter[str] = Counter()
        self._metric = metric
        self._file_starts: dict[int, datetime] = {}
        self._erased: dict[int, list[tuple[datetime, datetime]]] = {}
        try:
            self.rows = read_table(
                file.name, file.data, ["file", "start_s"], ALIASES, file.encoding
            )
            self._place_by_file(study)
        except NoHeader:
            self.rows = read_table(file.name, file.data, ["participant"], ALIASES, file.encoding)
        columns = {column for row in self.rows for column in row.cells}
        has_values = bool({"value", *self.metrics} & columns)
        # Its rows are then spans with a label, which need no analysis.
        self.is_of_labels = "label" in columns and not has_values
        if not (self.metrics or self.is_of_labels):
            raise Refusal("Switch an analysis on first, in the study's settings.")
        if self.rows and not (has_values or self.is_of_labels):
            raise Refusal(f"{file.name} needs a column called value, or {self._choices}.")
        texts = (row[column] for row in self.rows for column in TIMES)
        self._order: DateOrder | None = file.date_order or order_shown_by(texts)

    @property
    def _choices(self) -> str:
        return f"one of {', '.join(self.metrics)}"

    def read(self, participant: Participant, row: Row) -> Iterator[str]:
        """Take a row's values, and say what became of those that are not taken."""
        columns = {key: key for key in self.metrics if row[key].casefold() not in NO_READING}
        if row["value"].casefold() not in NO_READING:
            columns["value"] = column_key(row["metric"] or self._metric)
        if not columns:
            yield EMPTY
        for column, key in columns.items():
            if key not in self.metrics:
                raise Refusal(f"Its metric is {key or 'not given'}, and must be {self._choices}.")
            metric = self.metrics[key]
            start, end = self._times(participant, row, metric)
            value = _number(row, column, metric)
            place = participant.pk, key, start.timestamp(), end.timestamp()
            if self._is_erased(participant, start, end):
                yield ERASED
            elif not metric.possible[0] <= value <= metric.possible[1]:
                self.impossible[key] += 1  # Instruments write 0 or 6553.5 when they cannot tell.
            elif self.found.setdefault(place, value) != value:
                raise Refusal(f"An earlier row gives another {key} for the same time.")

    def read_label(self, participant: Participant, row: Row) -> Iterator[str]:
        """Take a row's labelled span, or say why it is not taken."""
        if not row["label"]:
            yield EMPTY
            return
        metric = Metric(metric_of_label(row["label"]), "", "", Adds.WHOLE)
        start, end = self._times(participant, row, metric)
        if self._is_erased(participant, start, end):
            yield ERASED
        else:
            self.found[participant.pk, metric.key, start.timestamp(), end.timestamp()] = 1

    def refuse_fractions(self) -> None:
        """Refuse percentages that are all 1 or less: a cell that shows 88% holds 0.88."""
        for key in (key for key, metric in self.metrics.items() if metric.unit == "%"):
            values = (value for (_, of, _, _), value in self.found.items() if of == key)
            if 0 < max(values, default=0) <= 1:
                raise Refusal(f"{key} is in percent, and none is over 1. Write 88, not 0.88.")

    def _times(self, person: Participant, row: Row, metric: Metric) -> tuple[datetime, datetime]:
        if row["start_s"]:
            start, end = (self._in_file(row, column) for column in ("start_s", "end_s"))
        elif row["started_at"]:
            dated = (_with_day(row, column) for column in ("started_at", "ended_at"))
            start, end = (parse_time(text, person.zone, self._order) for text in dated)
        elif row["day"] and not row["ended_at"] and metric.adds != Adds.WHOLE:
            if _has_time_of_day(row["day"], self._order):
                raise Refusal(f"{row['day']} has a time of day. Call that column started_at.")
            day = parse_date(row["day"], self._order)
            start, end = person.midnight(day), person.midnight(day + timedelta(1))
        else:
            raise Refusal("Give its time in started_at and ended_at, as in 2026-03-02 23:00.")
        if end < start or end - start > LONGEST:
            raise Refusal("It must end after it starts, and within 8 days. Check its two dates.")
        if end == start and metric.adds != Adds.MEAN:
            raise Refusal(f"{metric.key} is for a stretch of time, so it needs an end.")
        return start, end

    def _in_file(self, row: Row, column: str) -> datetime:
        if row.number not in self._file_starts:
            raise Refusal("start_s is a time in a file, so it needs a column called file.")
        seconds = row.decimal(column if row[column] else "start_s")
        if not 0 <= seconds <= LONGEST.total_seconds():
            raise Refusal(f"{column} must be seconds from the start of the file.")
        return self._file_starts[row.number] + timedelta(seconds=seconds)

    def _place_by_file(self, study: Study) -> None:
        """Give each row the participant of the recording or sensor file that it names."""
        by_name = defaultdict(set)
        for files in (study.recordings, study.sensor_files):
            for name, code, start in files.values_list("name", "participant__code", "started_at"):
                for spelling in (name, PurePosixPath(name).name):
                    by_name[spelling].add((code, start))
        for row in self.rows:
            named = by_name[row["file"]]
            own = {one for one in named if one[0] == row["participant"]} or named
            if len(own) != 1:
                many = "More than one file is" if own else "No file of this study is"
                raise Refusal(f"Row {row.number}: {many} called {row['file']!r}.")
            ((code, start),) = own
            if start is None or is_impossible(start):
                raise Refusal(
                    f"Row {row.number}: {row['file']} has no believable start time. "
                    "Use the columns participant, started_at and ended_at."
                )
            row.cells["participant"], self._file_starts[row.number] = code, start

    def _is_erased(self, person: Participant, start: datetime, end: datetime) -> bool:
        if person.pk not in self._erased:
            erased = person.pauses.filter(erased=True)
            self._erased[person.pk] = [(one.start, one.end) for one in erased if one.end]
        periods = self._erased[person.pk]
        return any(start < until and (end > since or start >= since) for since, until in periods)


def _with_day(row: Row, column: str) -> str:
    """Return a time's text, with the row's day before it if it is a time of day alone."""
    text = row[column] or row["started_at"]
    is_clock = re.fullmatch(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", text, re.IGNORECASE)
    return f"{row['day']} {text}" if is_clock and row["day"] else text


def _has_time_of_day(text: str, order: DateOrder | None) -> bool:
    """Say whether a date comes with any time but midnight, which spreadsheets add by themselves."""
    return ":" in text and parse_written(text, order).time() != time()


def _number(row: Row, column: str, metric: Metric) -> float:
    if metric.adds in PER_HOUR and GROUPED.fullmatch(row[column]):
        raise Refusal(f"{row[column]} could be thousands or a fraction. Write 1234, not 1,234.")
    return row.decimal(column)
