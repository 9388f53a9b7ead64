"""Tunes thresholds on some participants, and compares every policy on the others."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from annotation.quality.statistics import share
from models_ml.planning.wake_up import policies
from models_ml.planning.wake_up.graph import THRESHOLD_SIGNS, Graph
from models_ml.planning.wake_up.hub import written_level
from models_ml.planning.wake_up.policies import Tally, Trace
from models_ml.planning.wake_up.power import Powers
from models_ml.sampling.intervals import t_quantile

SLEEPS_S = (2, 5, 10, 20, 30)
FEWEST_FOR_INTERVALS = 3
# The rows of a trace's levels.
OWN, PREDEFINED = 0, 1
SHARES = ("awake", "event_recall", "seconds_recall", "precision")


class Policy(NamedTuple):
    key: str
    title: str
    replay: Callable[[Trace], Tally]
    hub_mw: float = 0
    threshold: float | None = None
    can_miss: bool = True


@dataclass(frozen=True)
class Tuning:
    """The traces to tune on, and the share of their events or seconds to catch."""

    traces: Sequence[Trace]
    recall: float
    recall_of: str

    def level(self, graph: int) -> float | None:
        """Return the highest level with that recall, or with the most there is.

        It is rounded down to four digits, so that the threshold as shown gives the same replay.
        """
        parts = [policies.catching_levels(trace, graph, self.recall_of) for trace in self.traces]
        levels = np.sort(np.concatenate(parts))[::-1]
        wanted = levels[: max(1, math.ceil(round(self.recall * len(levels), 6)))]
        if not np.isfinite(wanted).any():
            return None
        exact = float(wanted[np.isfinite(wanted)][-1])
        return float(Context(4, ROUND_FLOOR).create_decimal(repr(exact)))


def compare(
    graphs: Sequence[Graph], traces: Sequence[Trace], powers: Powers, tuning: Tuning | None
) -> list[dict[str, Any]]:
    """Return a row of figures for each policy. The graphs are the user's and the predefined one."""
    best = [policies.oracle(trace) for trace in traces]
    rows = []
    for policy in _policies(graphs, powers, tuning):
        tallies = np.array([[policy.replay(trace) for trace in traces], best])
        row = {"policy": policy.key, "title": policy.title, "threshold": policy.threshold}
        figures_of = partial(_figures, powers, policy.hub_mw)
        rows.append(row | _with_intervals(tallies, figures_of, can_miss=policy.can_miss))
        if tuning and policy.threshold is not None:
            on_tuning = policies.total([policy.replay(trace) for trace in tuning.traces])
            rows[-1]["tuning_recall"] = _recall(on_tuning, tuning.recall_of)
    return rows


def _policies(graphs: Sequence[Graph], powers: Powers, tuning: Tuning | None) -> list[Policy]:
    def triggered(key: str, title: str, index: int, level: float) -> Policy:
        graph = graphs[index]
        return Policy(
            key,
            title,
            partial(policies.triggered, graph=index, level=level),
            powers.fft_hub if graph.needs_fft else powers.hub,
            THRESHOLD_SIGNS[graph.threshold.name] * level if graph.threshold else None,
        )

    own, predefined = (
        tuning.level(index) if tuning and graphs[index].threshold else None
        for index in (OWN, PREDEFINED)
    )
    if predefined is None:
        predefined = written_level(graphs[PREDEFINED])
    return [
        *([] if own is None else [triggered("tuned", "The graph, tuned", OWN, own)]),
        triggered("written", "The graph, as written", OWN, written_level(graphs[OWN])),
        triggered("predefined", "Predefined activity", PREDEFINED, predefined),
        Policy("oracle", "Oracle", policies.oracle, can_miss=False),
        Policy("always", "Always awake", policies.always_awake, can_miss=False),
        *(
            Policy(
                f"{key}-{sleep_s}",
                f"{title}, {sleep_s} s asleep",
                partial(policies.duty_cycled, sleep_s=sleep_s, is_batched=is_batched),
                powers.hub if is_batched else 0,
                can_miss=not is_batched,
            )
            for key, title, is_batched in [
                ("duty", "Duty cycling", False),
                ("batching", "Batching", True),
            ]
            for sleep_s in SLEEPS_S
        ),
    ]


def _recall(tally: Tally, of: str) -> float | None:
    if not tally.events:
        return None
    return tally.caught / tally.events if of == "events" else tally.seen_s / tally.event_s


def _figures(powers: Powers, hub_mw: float, own: Tally, best: Tally) -> dict[str, float | None]:
    power = hub_mw + powers.mean(own.seconds, own.awake_s, own.wake_ups)
    possible = powers.awake - powers.mean(best.seconds, best.awake_s, best.wake_ups)
    return {
        "awake": own.awake_s / own.seconds,
        "event_recall": _recall(own, "events"),
        "seconds_recall": _recall(own, "seconds"),
        "precision": own.useful_wake_ups / own.wake_ups if own.wake_ups else None,
        "wake_ups_per_hour": 3600 * own.wake_ups / own.seconds,
        "power_mw": power,
        "saving": (powers.awake - power) / possible if possible > 1e-6 else None,
    }


def _with_intervals(
    tallies: np.ndarray,
    figures_of: Callable[[Tally, Tally], dict[str, float | None]],
    *,
    can_miss: bool,
) -> dict[str, Any]:
    """Work from the policy's tallies and the oracle's, each with a row for each participant.

    Intervals come from leaving out each participant in turn (the jackknife), with Student's t.
    """

    def figures(chosen: np.ndarray) -> dict[str, float | None]:
        return figures_of(*(Tally(*row) for row in chosen.sum(axis=1).tolist()))

    people = tallies.shape[1]
    left_out = range(people if people >= FEWEST_FOR_INTERVALS else 0)
    others = [figures(np.delete(tallies, person, axis=1)) for person in left_out]
    whole = Tally(*tallies[0].sum(axis=0).tolist())
    found: dict[str, Any] = {"wake_ups": round(whole.wake_ups)}
    for name, value in figures(tallies).items():
        values = [each for one in others if (each := one[name]) is not None]
        low = high = None
        if value is not None and len(values) == people >= FEWEST_FOR_INTERVALS:
            reach = t_quantile(people - 1) * math.sqrt((people - 1) * np.var(values))
            low = value - reach if name == "saving" else max(0, value - reach)
            high = min(1, value + reach) if name in SHARES else value + reach
            if name == "event_recall" and can_miss:
                # When nobody's event was missed, the jackknife alone would claim certainty.
                wilson = share(round(whole.caught), round(whole.events))
                low, high = min(low, wilson.low), max(high, wilson.high)
        found[name] = None if value is None else {"value": value, "low": low, "high": high}
    return found
