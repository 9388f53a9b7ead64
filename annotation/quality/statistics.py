"""Agreement statistics, each with a 95% interval. docs/quality.md explains the choices.

An interval is a Bayesian bootstrap over clips, with half a made-up clip of each kind added. The
usual formulas and the plain bootstrap give no width at all when two people have not yet differed.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from annotation.events.matching import MarkedEvent, match, paired_onsets
from ingest.audio.spans import RATE

DRAWS = 4000
PRIOR = 0.5
# With more kinds of clip than this, each draw costs more and the tails need fewer.
MANY_KINDS, FEWER_DRAWS = 500, 500


@dataclass(frozen=True)
class ValueWithInterval:
    """A statistic and the ends of its 95% interval."""

    value: float
    low: float
    high: float


@dataclass
class EventAgreement:
    """How well two people's events agree: F1 with both edges and by starts alone, and errors."""

    events: int
    matched: int
    f1: ValueWithInterval
    start_f1: ValueWithInterval
    # Mean distance between matched edges, in seconds.
    start_error: ValueWithInterval | None
    end_error: ValueWithInterval | None


@dataclass
class CountAgreement:
    """How well two people's single coughs agree: F1 of the onsets, and the counts' distance."""

    clips: int
    onsets: int
    matched: int
    f1: ValueWithInterval
    # The mean absolute difference between the two counts of a clip.
    count_error: ValueWithInterval


def cohens_kappa(pairs: Sequence[tuple[Hashable, Hashable]]) -> ValueWithInterval:
    """Return Cohen's kappa. The pairs must hold at least two different values."""
    values = list({value: 0 for pair in pairs for value in pair})
    counts = Counter(pairs)

    def kappa(weights: np.ndarray) -> np.ndarray:
        table = weights.reshape(-1, len(values), len(values)) / weights.sum(axis=1)[:, None, None]
        chance = (table.sum(axis=1) * table.sum(axis=2)).sum(axis=1)
        return (np.trace(table, axis1=1, axis2=2) - chance) / (1 - chance)

    cells = np.array([counts[one, other] for one in values for other in values])
    return _figure(kappa, cells, np.full(len(cells), PRIOR))


def krippendorffs_alpha(units: Sequence[Sequence[Hashable]]) -> ValueWithInterval:
    """Return Krippendorff's alpha for nominal values.

    A unit lists the values that its observers gave. A unit with only one is left out.
    """
    units = [unit for unit in units if len(unit) > 1]
    values = list({value: 0 for unit in units for value in unit})

    def tally(unit: Sequence[Hashable]) -> tuple[int, ...]:
        return tuple(map(unit.count, values))

    seen = Counter(map(tally, units))
    made_up = Counter(map(tally, product(values, repeat=2)))
    kinds = list(seen | made_up)
    tallies = np.array(kinds, float)
    sizes = tallies.sum(axis=1)
    differing = (sizes**2 - (tallies**2).sum(axis=1)) / (sizes - 1)

    def alpha(weights: np.ndarray) -> np.ndarray:
        totals = weights @ tallies
        count = totals.sum(axis=1)
        return 1 - (count - 1) * (weights @ differing) / (count**2 - (totals**2).sum(axis=1))

    counts, prior = (np.array([among[kind] for kind in kinds]) for among in (seen, made_up))
    return _figure(alpha, counts, PRIOR * prior)


def event_agreement(
    clips: Sequence[tuple[Sequence[MarkedEvent], Sequence[MarkedEvent]]],
) -> EventAgreement:
    """Compare two people's events in each clip. There must be at least one event."""
    rows = []
    for ones, others in clips:
        pairs = match(ones, others)
        rows.append(
            (
                len(ones) + len(others),
                len(pairs),
                len(match(ones, others, ends=False)),
                sum(abs(one.start - other.start) for one, other in pairs) / RATE,
                sum(abs(one.end - other.end) for one, other in pairs) / RATE,
            )
        )
    events, matched, by_start, start_gaps, end_gaps = np.array(rows, float).T

    def f1(hits: np.ndarray) -> ValueWithInterval:
        # The made-up clips have an event that both marked, and one that only one did.
        return _ratio([*(2 * hits), 2, 0], [*events, 2, 1], made_up=2)

    return EventAgreement(
        int(events.sum()),
        int(matched.sum()),
        f1(matched),
        f1(by_start),
        *(
            _ratio(gaps[matched > 0].tolist(), matched[matched > 0].tolist())
            if matched.any()
            else None
            for gaps in (start_gaps, end_gaps)
        ),
    )


def count_agreement(clips: Sequence[tuple[Sequence[int], Sequence[int]]]) -> CountAgreement:
    """Compare two people's onsets in each clip. There must be at least one onset."""
    onsets = [len(ones) + len(others) for ones, others in clips]
    matched = [len(paired_onsets(ones, others)) for ones, others in clips]
    differences = [abs(len(ones) - len(others)) for ones, others in clips]
    # The made-up clips have a cough that both marked, and one that only one did.
    return CountAgreement(
        len(clips),
        sum(onsets),
        sum(matched),
        _ratio([*(2 * hits for hits in matched), 2, 0], [*onsets, 2, 1], made_up=2),
        _ratio([*differences, 0, 1], [1] * (len(clips) + 2), made_up=2),
    )


def share(hits: int, count: int) -> ValueWithInterval:
    """Return a proportion with Wilson's interval."""
    z = 1.959964
    centre = (hits + z**2 / 2) / (count + z**2)
    reach = z * (hits * (count - hits) / count + z**2 / 4) ** 0.5 / (count + z**2)
    return ValueWithInterval(hits / count, max(0, centre - reach), min(1, centre + reach))


def poisson_interval(count: int) -> tuple[float, float]:
    """Return a count's 95% interval, by Byar's approximation to the exact one."""
    z = 1.959964
    low = count and count * (1 - 1 / (9 * count) - z / (3 * count**0.5)) ** 3
    return low, (count + 1) * (1 - 1 / (9 * (count + 1)) + z / (3 * (count + 1) ** 0.5)) ** 3


def _ratio(above: list[float], below: list[float], made_up: int = 0) -> ValueWithInterval:
    clips = list(zip(above, below, strict=True))
    seen = Counter(clips[: len(clips) - made_up])
    kinds = np.array([*seen, *clips[len(clips) - made_up :]])
    return _figure(
        lambda weights: (weights @ kinds[:, 0]) / (weights @ kinds[:, 1]),
        np.array([*seen.values(), *[0] * made_up]),
        np.array([0] * len(seen) + [PRIOR] * made_up),
    )


def _figure(
    statistic: Callable[[np.ndarray], np.ndarray], counts: np.ndarray, prior: np.ndarray
) -> ValueWithInterval:
    """Return a statistic with its bootstrap interval.

    `statistic` takes a row of weights, one for each kind of clip, and gives a value a row.
    """
    value = float(statistic(counts[None].astype(float))[0])
    draws = DRAWS if len(counts) < MANY_KINDS else FEWER_DRAWS
    weights = np.random.default_rng(0).dirichlet(counts + prior, draws) * counts.sum()
    low, high = np.percentile(statistic(weights), [2.5, 97.5]).tolist()
    return ValueWithInterval(value, min(low, value), max(high, value))
