"""Adds values up into one figure for an hour, a day or a study."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ingest.adherence.intervals import union
from models_ml.analyses.interface import Adds, Metric, Value

# A count in less time than this would give a wild rate.
LEAST_SECONDS_FOR_A_RATE = 60
PER_HOUR = (Adds.SUM, Adds.EVENTS)


class Tally(NamedTuple):
    """A metric's values in some time. Tallies of different times add up."""

    total: float = 0
    weight: float = 0
    # The time that the values speak for.
    seconds: float = 0

    def plus(self, other: Sequence[float]) -> "Tally":
        return Tally(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def figure(self, metric: Metric) -> float | None:
        """Return the mean, or for what is counted, the count in each hour that was measured."""
        if metric.adds not in PER_HOUR:
            return self.total / self.weight if self.weight else None
        is_enough = round(self.seconds) >= LEAST_SECONDS_FOR_A_RATE
        return 3600 * self.total / self.seconds if is_enough else None


def added(several: Iterable[Mapping[str, Sequence[float]]]) -> dict[str, Tally]:
    """Add up the tallies of several times, metric by metric."""
    total: dict[str, Tally] = {}
    for tallies in several:
        total |= {key: total.get(key, Tally()).plus(tally) for key, tally in tallies.items()}
    return total


def unit_of_figure(metric: Metric) -> str:
    """Return the unit to show under a metric's title."""
    if metric.adds not in PER_HOUR:
        return metric.unit
    return "per hour" if metric.unit == metric.title.lower() else f"{metric.unit} per hour"


def running_metrics(metrics: Sequence[Metric]) -> list[str]:
    """Return the keys of the metrics that have a value wherever the analysis can tell."""
    return [metric.key for metric in metrics if metric.adds in (Adds.SUM, Adds.MEAN)]


def measured_times(metrics: Sequence[Metric], values: Sequence[Value]) -> list[tuple[float, float]]:
    """Return the times of which the analysis could tell something, where no event means none."""
    running = running_metrics(metrics)
    return union((one.start_s, one.end_s) for one in values if one.metric in running)


def tallies_of(metrics: Sequence[Metric], values: Sequence[Value]) -> dict[str, Tally]:
    """Return the tally of each metric of which these values say anything."""
    measured = measured_times(metrics, values)
    found = {}
    given = sorted({one.metric for one in values})
    kinds = [kind for key in given for metric in metrics if (kind := metric.kind(key))]
    for metric in (*metrics, *kinds):
        own = [one for one in values if one.metric == metric.key]
        if metric.adds == Adds.EVENTS and measured:
            seconds = _length(measured)
            count = sum(_is_within(measured, one.start_s) for one in own)
            found[metric.key] = Tally(count, seconds, seconds)
        elif metric.adds != Adds.EVENTS and own:
            seconds = _length(union((one.start_s, one.end_s) for one in own))
            weights = [one.end_s - one.start_s if metric.adds == Adds.MEAN else 1 for one in own]
            total = sum(one.value * weight for one, weight in zip(own, weights, strict=True))
            found[metric.key] = Tally(total, sum(weights), seconds)
    return found


def _is_within(times: Sequence[tuple[float, float]], moment: float) -> bool:
    after = bisect_right(times, moment, key=lambda time: time[0])
    return after > 0 and moment < times[after - 1][1]


def _length(times: Sequence[tuple[float, float]]) -> float:
    return sum(end - start for start, end in times)
