"""Compares ways of reading a metric, by error against the share of held-out windows kept."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

SHARES = (0.02, 0.05, *(np.arange(1, 11) / 10).tolist())
GATES = np.arange(101) / 100
# Methods are compared on the share of windows that the untrained one keeps, or this if it is more.
LEAST_SHARE = 0.05
# A trained model's error must be under this much of its rivals'.
MARGIN = 0.95


class Reader(NamedTuple):
    """What an extractor and its filter made of every held-out window."""

    name: str
    # NaN where it can give none.
    values: np.ndarray
    # Windows are kept from the highest down. For a trained model this is the quality.
    trust: np.ndarray
    # What it keeps at its usual threshold.
    accepted: np.ndarray


class HeldOut(NamedTuple):
    """For each window: its reference value, whose it is, and the mean of the other folds."""

    targets: np.ndarray
    people: np.ndarray
    constant: np.ndarray

    def error(self, values: np.ndarray, rows: np.ndarray) -> float | None:
        """Return the mean absolute error on some windows, or None if there are none."""
        errors = np.abs(values[rows] - self.targets[rows])
        return float(errors.mean()) if len(errors) else None

    def kept(self, reader: Reader, share: float) -> np.ndarray:
        """Return the windows that it trusts most, or none if it cannot read that share."""
        readable = np.flatnonzero(np.isfinite(reader.values))
        wanted = math.ceil(round(share * len(self.targets), 6))
        in_order = readable[np.argsort(-reader.trust[readable], kind="stable")]
        return in_order[: wanted if wanted <= len(readable) else 0]

    def error_at(self, reader: Reader, share: float) -> float | None:
        return self.error(reader.values, self.kept(reader, share))

    def usual_in(self, rows: np.ndarray) -> np.ndarray:
        """Return for each window the median reference value of other people's `rows`."""
        usual = self.constant.astype(float)
        for person in np.unique(self.people):
            if len(others := rows[self.people[rows] != person]):
                usual[self.people == person] = np.median(self.targets[others])
        return usual


def report_of(
    held: HeldOut, trained: Sequence[Reader], untrained: Reader, others: Sequence[Reader]
) -> dict[str, Any]:
    """Choose the best trained reader, say if it should replace the untrained, and give figures.

    The report is JSON, and has nothing about any one person.
    """
    share = max(float(untrained.accepted.mean()), LEAST_SHARE)
    faults = {one.name: _why_not_used(held, one, untrained, share) for one in trained}
    usable = [one for one in trained if not faults[one.name]]
    best = min(usable or trained, key=lambda reader: _or_worst(held.error_at(reader, share)))
    misses = np.abs(best.values - held.targets)
    oracle = Reader("Oracle filter", best.values, -misses, np.zeros(len(misses), bool))
    constant = best._replace(name="Constant guess", values=held.constant)
    readers = [*trained, untrained, *others, oracle]
    return {
        "people": len(np.unique(held.people)),
        "windows": len(held.targets),
        "share": share,
        "best": best.name,
        "untrained": untrained.name,
        "why_not_used": faults[best.name],
        "methods": [
            {"name": one.name, "at_share": held.error_at(one, share)}
            | {"unfiltered": held.error(one.values, np.isfinite(one.values))}
            | _figures(held, one, one.accepted)
            | ({"kept": None} if one is oracle else {})
            for one in readers
        ],
        "curves": [{"name": one.name, "points": _curve(held, one)} for one in [*readers, constant]],
        "dial": [
            {"gate": float(gate)} | _figures(held, best, best.trust >= gate) for gate in GATES
        ],
    }


def _why_not_used(held: HeldOut, model: Reader, untrained: Reader, share: float) -> str:
    own, theirs = held.kept(model, share), held.kept(untrained, share)
    contests = [
        (f"the {untrained.name.lower()}", own, untrained.values, theirs),
        ("a constant guess", own, held.constant, own),
        # A filter that keeps rest would otherwise pass a model that always says the resting rate.
        ("a constant guess suited to the windows that it keeps", own, held.usual_in(own), own),
    ]
    # These are the windows whose values a study would see.
    gated = np.flatnonzero(model.accepted & np.isfinite(model.values))
    if len(gated) >= SHARES[0] * len(held.targets):
        contests.append(("a constant guess at the usual quality gate", gated, held.constant, gated))
    for name, rows, rival, rival_rows in contests:
        error, to_beat = held.error(model.values, rows), held.error(rival, rival_rows)
        if not _or_worst(error) < MARGIN * _or_worst(to_beat):
            return f"its error was not clearly lower than that of {name}"
        for person in np.unique(held.people):
            error = held.error(model.values, rows[held.people[rows] != person])
            to_beat = held.error(rival, rival_rows[held.people[rival_rows] != person])
            if _or_worst(error) >= _or_worst(to_beat):
                return f"its lead over {name} rests on one person"
    return ""


def _figures(held: HeldOut, reader: Reader, accepted: np.ndarray) -> dict[str, float | None]:
    rows = accepted & np.isfinite(reader.values)
    return {
        "kept": float(rows.mean()),
        "error": held.error(reader.values, rows),
        "constant": held.error(held.constant, rows),
    }


def _curve(held: HeldOut, reader: Reader) -> list[tuple[float, float]]:
    return [(at, error) for at in SHARES if (error := held.error_at(reader, at)) is not None]


def _or_worst(error: float | None) -> float:
    return math.inf if error is None else error
