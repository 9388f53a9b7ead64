"""Scores a week of nights on four components of the Pittsburgh Sleep Quality Index (PSQI).

These are estimates from sound, and not the questionnaire, which asks a person about a month and
has seven components. They do not add up to its global score. Each runs from 0 (best) to 3.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from statistics import fmean

from models_ml.analyses.interface import Value

METRICS = ("psqi_duration", "psqi_latency", "psqi_efficiency", "psqi_disturbance")
FEWEST_NIGHTS = 3
# A shorter time in bed is a nap, or a recording that was cut short.
SHORTEST_NIGHT_MINUTES = 180
DURATION_HOURS = (7, 6, 5)
LATENCY_MINUTES = (15, 30, 60)
EFFICIENCY_PERCENT = (85, 75, 65)
# The questionnaire adds up nine kinds of disturbance, and four are measured here.
DISTURBANCE_SCALE = 9 / 4
DISTURBANCE_SUMS = (0, 9, 18)
WAKING_MINUTES, LONG_WAKING_MINUTES = 3, 20
FEWEST_COUGHS, FEWEST_SNORES = 5, 100


def components(start: float, end: float, values: Sequence[Value]) -> Iterator[Value]:
    """Yield the components that the week has enough whole nights for."""
    beds = [
        one
        for one in values
        if one.metric == "minutes_in_bed" and one.value >= SHORTEST_NIGHT_MINUTES
    ]
    if len(beds) < FEWEST_NIGHTS:
        return
    nights = [[one for one in values if bed.start_s <= one.start_s < bed.end_s] for bed in beds]

    def figures(metric: str) -> list[float]:
        return [one.value for night in nights for one in night if one.metric == metric]

    scores = {}
    if len(asleep := figures("minutes_asleep")) >= FEWEST_NIGHTS:
        scores["psqi_duration"] = sum(fmean(asleep) / 60 < cut for cut in DURATION_HOURS)
    if len(latencies := figures("sleep_latency")) >= FEWEST_NIGHTS:
        scores["psqi_latency"] = sum(fmean(latencies) > cut for cut in LATENCY_MINUTES)
    if len(efficiencies := figures("sleep_efficiency")) >= FEWEST_NIGHTS:
        scores["psqi_efficiency"] = sum(fmean(efficiencies) < cut for cut in EFFICIENCY_PERCENT)
    kinds = zip(*map(_disturbances, nights), strict=True)
    total = DISTURBANCE_SCALE * sum(_how_often(7 * fmean(kind)) for kind in kinds)
    scores["psqi_disturbance"] = sum(total > cut for cut in DISTURBANCE_SUMS)
    quality = fmean(bed.quality for bed in beds)
    for metric, score in scores.items():
        yield Value(start, end, metric, score, quality)


def _disturbances(night: Sequence[Value]) -> tuple[bool, bool, bool, bool]:
    """Say whether the sleep period had a waking, a long waking, coughing and snoring."""
    period = next((one for one in night if one.metric == "sleep_period"), None)
    during = sorted(one for one in night if period and period.start_s <= one.start_s < period.end_s)
    minutes = (one.value for one in during if one.metric == "awake")
    longest = max((len(list(run)) for is_awake, run in groupby(minutes) if is_awake), default=0)
    metrics = [one.metric for one in during]
    return (
        longest >= WAKING_MINUTES,
        longest >= LONG_WAKING_MINUTES,
        metrics.count("cough") >= FEWEST_COUGHS,
        metrics.count("snore") >= FEWEST_SNORES,
    )


def _how_often(nights_a_week: float) -> int:
    """Score never, under once a week, once or twice, and three times or more."""
    return (nights_a_week > 0) + (nights_a_week >= 1) + (nights_a_week >= 3)
