"""Scores what was found against what people marked, in running audio and in cut clips."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.stats import binomtest, gamma

from ingest.adherence.intervals import Interval, shared, union
from models_ml.analyses.interface import Value
from models_ml.analyses.parts.food.classifier import OTHER
from models_ml.analyses.parts.learning import Stretch

# As when detections are validated: a gap under this is still the same sound.
TOLERANCE_S = 0.25


def lies_in(times: np.ndarray, spans: Iterable[Sequence[Any]], margin_s: float = 0) -> np.ndarray:
    """Say of each time whether a span holds it. Each span begins with its start and its end."""
    edges = np.array([span[:2] for span in spans], float).reshape(-1, 2)
    after, before = (
        times[:, None] >= edges[:, 0] - margin_s,
        times[:, None] < edges[:, 1] + margin_s,
    )
    return (after & before).any(axis=1)


def outcomes(stretch: Stretch, values: Iterable[Value], sound: str) -> np.ndarray:
    """Return the hits, misses, false events and seconds of a stretch's completely marked audio.

    Each mark answers for one event, so a second event at the same mark is false.
    """
    found = [(one.start_s, one.end_s) for one in values if one.metric == sound]
    missed = []
    for mark in stretch.marks:
        near = (one for one in found if max(mark.start - one[1], one[0] - mark.end) < TOLERANCE_S)
        if hit := next(near, None):
            found.remove(hit)
        else:
            missed.append(mark[:2])

    def judged(spans: Sequence[Interval]) -> int:
        middles = np.array([(start + end) / 2 for start, end in spans])
        is_known = lies_in(middles, stretch.complete) & ~lies_in(middles, stretch.unsure)
        return int((is_known & lies_in(middles, [stretch])).sum())

    hits = judged([mark[:2] for mark in stretch.marks]) - judged(missed)
    return stretch.weight * np.array([hits, judged(missed), judged(found), judged_s(stretch)])


def judged_s(stretch: Stretch) -> float:
    """Return the seconds of a stretch in which a false event would be seen as one."""
    return shared(stretch.complete, [stretch[:2]]) - shared(stretch.complete, union(stretch.unsure))


def event_scores(by_person: Mapping[int, np.ndarray], read_s: float) -> dict[str, Any]:
    """Add up the `outcomes` of `read_s` seconds, which may stand for more.

    `worst_f1` is that of the person with marks for whom it is lowest. `false_per_hour_high` ends a
    95% Poisson interval, since no false event in a few minutes says little.
    """
    hits, misses, false, seconds = np.sum(list(by_person.values()), axis=0).tolist()
    own = [_scores(*one[:3].tolist())["f1"] for one in by_person.values() if one[:2].any()]
    return _scores(hits, misses, false) | {
        "false_per_hour": 3600 * false / seconds,
        "false_per_hour_high": 3600
        * float(gamma.ppf(0.975, false * read_s / seconds + 1))
        / read_s,
        "worst_f1": min(own),
    }


def class_scores(truth: np.ndarray, guesses: np.ndarray) -> dict[str, Any]:
    """Score each class, and say whether the guesses beat always naming the commonest."""
    right, counts = truth == guesses, Counter(truth.tolist())
    commonest = max(counts.values()) / len(truth)
    classes = []
    for name, count in sorted(counts.items(), key=lambda one: (one[0] == OTHER, one[0])):
        hits = int(right[truth == name].sum())
        false = int((guesses == name).sum()) - hits
        classes.append({"name": name, "count": count} | _scores(hits, count - hits, false))
    chance = binomtest(int(right.sum()), len(truth), commonest, "greater").pvalue
    return {
        "classes": classes,
        "accuracy": float(right.mean()),
        "commonest": commonest,
        "beats_commonest": bool(chance < 0.01),
    }


def _scores(hits: float, misses: float, false: float) -> dict[str, Any]:
    return {
        "precision": hits / (hits + false) if hits + false else None,
        "recall": hits / (hits + misses),
        "f1": 2 * hits / (2 * hits + misses + false),
    }
