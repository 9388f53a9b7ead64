"""Puts a replay's report into the sentences and cells that the page and the command show."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Report = Mapping[str, Any]
# Each figure's heading and format.
COLUMNS = {
    "event_recall": ("Recall of events", ".0%"),
    "seconds_recall": ("Recall of seconds", ".0%"),
    "power_mw": ("Mean power, mW", ",.0f"),
    "saving": ("Share of saving", ".0%"),
    "awake": ("Time awake", ".0%"),
    "wake_ups_per_hour": ("Wake-ups an hour", ",.0f"),
    "precision": ("Precision", ".0%"),
}
RECALLS = {"events": ("event_recall", "events"), "seconds": ("seconds_recall", "events' seconds")}
ACTIVITIES = {"audio": "sound", "motion": "motion"}


class Cell(NamedTuple):
    value: str
    interval: str = ""


class Group(NamedTuple):
    title: str
    about: str
    policies: tuple[str, ...]


GROUPS = (
    Group("Wake-up conditions", "A hub wakes the processor.", ("tuned", "written", "predefined")),
    Group("Bounds", "The oracle is awake for the events alone.", ("oracle", "always")),
    Group("Duty cycling", "A timer wakes it. What comes during sleep is lost.", ("duty",)),
    Group("Batching", "A timer wakes it. What comes during sleep is late.", ("batching",)),
)


def groups_of(report: Report) -> list[tuple[Group, list[tuple[str, list[Cell]]]]]:
    """Return each group, with the title and cells of each of its policies."""

    def rows(group: Group) -> list[tuple[str, list[Cell]]]:
        own = (row for row in report["policies"] if row["policy"].startswith(group.policies))
        return [(title_of(row), cells_of(row)) for row in own]

    return [(group, rows(group)) for group in GROUPS]


def cells_of(row: Report) -> list[Cell]:
    """Return a policy's figures, in the order of `COLUMNS`."""
    return [_cell(row[name], style) for name, (_, style) in COLUMNS.items()]


def title_of(row: Report) -> str:
    return row["title"] if row["threshold"] is None else f"{row['title']} ({row['threshold']:g})"


def finding(report: Report) -> str:
    """Say what the graph catches and costs."""
    own = report["policies"][0]
    name, unit = RECALLS[report["recall_of"]]
    how = "Once tuned" if own["policy"] == "tuned" else "As written"
    saving = f", which is {_said(own, 'saving')} of the possible saving" if own["saving"] else ""
    return (
        f"{how}, the graph catches {_said(own, name)} of the {unit} "
        f"at {_said(own, 'power_mw')} mW{saving}."
    )


def comparison(report: Report) -> str:
    """Say what predefined activity catches and costs."""
    (plain,) = (row for row in report["policies"] if row["policy"] == "predefined")
    name, _ = RECALLS[report["recall_of"]]
    return (
        f"Waking for any strong {ACTIVITIES[report['reads']]} (predefined activity) "
        f"catches {_said(plain, name)} at {_said(plain, 'power_mw')} mW."
    )


def _said(row: Report, figure: str) -> str:
    return _cell(row[figure], COLUMNS[figure][1]).value


def basis(report: Report) -> str:
    """Say what was replayed, and on whom."""
    text = (
        f"Waking for {', '.join(report['labels'])}: {_counted(report['events'], 'event')} in "
        f"{report['hours']:,.2f} h of labelled {report['reads']}, from "
        f"{_counted(report['participants'], 'participant')}. "
        f"Events fill {_number(report['event_share'], '.0%')} of that time."
    )
    if report["tuned_on"]:
        _, unit = RECALLS[report["recall_of"]]
        text += (
            f" Thresholds were tuned on {_counted(report['tuned_on'], 'other participant')}, "
            f"to catch {100 * report['wanted_recall']:g}% of their {unit}."
        )
    return text + (" The graph needs the hub with an FFT." if report["needs_fft"] else "")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _cell(figure: Report | None, style: str) -> Cell:
    if figure is None:
        return Cell("–")
    value = _number(figure["value"], style)
    if figure["low"] is None:
        return Cell(value)
    low, high = (_number(figure[end], style) for end in ("low", "high"))
    return Cell(value, "" if low == high else f"{low} to {high}".replace("% to", " to"))


def _number(value: float, style: str) -> str:
    """Never round some to none, or most to all."""
    if style.endswith("%") and 0 < value < 0.005:
        return "<1%"
    if style.endswith("%") and 0.995 <= value < 1:
        return ">99%"
    return f"{value:z{style}}".replace("-", "−")
