"""The columns of the table of rates, which rates.csv, `tussis rates` and the API share."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from models_ml.sampling.estimate import Estimate
from models_ml.trials.ratios import Ratio
from models_ml.trials.report import MEASURES, RateRow

DIGITS = 4
BASES = "model (its own count, uncorrected), partly_corrected or corrected"


class RateColumn(NamedTuple):
    """A column's name, type and description, and the function that gives its value for a row."""

    name: str
    kind: type
    about: str
    value: Callable[[RateRow], Any]


def as_dict(row: RateRow) -> dict[str, Any]:
    return {column.name: column.value(row) for column in COLUMNS}


def figure_as_dict(figure: Estimate | None, *, is_scored: bool = True) -> dict[str, Any]:
    """Return a rate as JSON can hold it. Every value is None if there is no rate."""
    names = "estimate", "low", "high", "basis", "by_model"
    return {name: _part(figure, name, is_scored=is_scored) for name in names}


def _part(figure: Estimate | Ratio | None, name: str, *, is_scored: bool) -> Any:
    if name == "by_model" and not is_scored:
        return None
    value = getattr(figure, name, None)
    return value if value is None else str(value) if name == "basis" else round(value, DIGITS)


def _of_figure(
    name: str, about: str, figure: Callable[[RateRow], Estimate | Ratio | None]
) -> Iterator[RateColumn]:
    for suffix, part, kind, text in (
        ("", "estimate", float, about),
        ("_low", "low", float, "The lower end of its 95% interval."),
        ("_high", "high", float, "The upper end."),
        ("_basis", "basis", str, f"What it rests on: {BASES}."),
        ("_uncorrected", "by_model", float, "The same figure from the model's own counts."),
    ):

        def value(row: RateRow, part: str = part) -> Any:
            return _part(figure(row), part, is_scored=row.is_scored)

        yield RateColumn(name + suffix, kind, text, value)


def _rate(measure: str) -> Iterator[RateColumn]:
    what = "Coughing episodes" if measure == "episodes" else "Single coughs"
    about = f"{what} per hour. Empty with under 5 minutes of audio."
    return _of_figure(f"{measure}_per_hour", about, lambda row: row.figures.rate(measure))


def _ratios(measure: str) -> Iterator[RateColumn]:
    what = measure if measure == "episodes" else "single coughs"
    yield from _of_figure(
        f"{measure}_ratio",
        f"The rate of {what} over that at baseline. For a group, the geometric mean of its "
        "participants' ratios, with an interval over them.",
        lambda row: row.changes.get(measure),
    )
    yield RateColumn(
        f"{measure}_ratio_is_padded",
        bool,
        "A count was zero, so half an episode was added to each. That pulls the ratio towards 1.",
        lambda row: row.changes[measure].is_padded if measure in row.changes else None,
    )
    yield from _of_figure(
        f"{measure}_against_control",
        "An arm's ratio over that of control_arm.",
        lambda row: row.against_control.get(measure),
    )


COLUMNS = [
    RateColumn("level", str, "study, participant, period or arm.", lambda row: row.level),
    RateColumn(
        "participant",
        str,
        "The participant's code. Empty for a group.",
        lambda row: row.participant.code if row.participant else "",
    ),
    RateColumn("arm", str, "Empty for all arms together.", lambda row: row.arm),
    RateColumn(
        "period", str, "Empty for all the time.", lambda row: row.period.name if row.period else ""
    ),
    RateColumn(
        "window",
        str,
        "recorded (all the audio), 24h (waking and sleep by their shares of the clock), awake or "
        "asleep.",
        lambda row: str(row.window),
    ),
    *(column for measure in MEASURES for column in _rate(measure)),
    RateColumn("participants", int, "Those with audio that counts.", lambda row: row.participants),
    RateColumn("valid_days", int, "Their valid days, added up.", lambda row: row.figures.days),
    RateColumn(
        "recorded_s",
        float,
        "The audio that counts, silence included.",
        lambda row: round(row.figures.recorded_s, 3),
    ),
    RateColumn(
        "sample_heard_s",
        float,
        "The audio played for the lock's sample.",
        lambda row: round(row.figures.heard_s, 3),
    ),
    RateColumn(
        "unsampled_s",
        float,
        "Sound that is not settled, and that the sample has not reached.",
        lambda row: round(row.figures.waiting_s, 3),
    ),
    *(column for measure in MEASURES for column in _ratios(measure)),
    RateColumn(
        "ratio_participants",
        int,
        "Those in the ratio, who have a rate both in the period and at baseline.",
        lambda row: row.changes["episodes"].participants if row.changes else None,
    ),
    RateColumn("control_arm", str, "The arm that it is set against.", lambda row: row.control_arm),
]
