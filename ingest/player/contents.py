"""Gathers what the player draws: one window in detail, and the whole recording in outline.

Positions are samples. Nothing is given of a withheld stretch but where it lies.
"""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import islice
from typing import Any

import numpy as np

from ingest import hooks
from ingest.audio.spans import Span, joined
from ingest.models import Recording
from ingest.player.lanes import CLIPS, Lane, ScoreLane

OVERVIEW_COLUMNS = 600
# Enough for the page to pass over those that are the sound it is on.
NEIGHBOURS = 12
ROWS_AT_ONCE = 500


def window(recording: Recording, span: Span) -> dict[str, Any]:
    """Return the labels, detections, clips, kept stretches and scores that overlap a span."""
    withheld = [one for one in _withheld(recording) if one.overlap(span) > 0]
    in_span = {"start__lt": span.end, "end__gt": span.start}
    items = [
        _described(lane, row)
        for lane in hooks.player_lanes.collect(recording)
        for row in lane.rows.filter(**in_span)
        if lane.key == CLIPS or not _is_withheld(row.span, withheld)
    ]
    return {
        "items": sorted(items, key=_order),
        "kept": list(recording.segments.filter(**in_span).values_list("start", "end")),
        "withheld": withheld,
        "scores": [
            {"start": start, "step": step, "values": scores.round(3).tolist()}
            for start, step, scores in _scores_in(recording, span, withheld)
        ],
    }


def overview(recording: Recording) -> dict[str, Any]:
    """Return the whole recording in columns, in a reply of the same size however long it is.

    `kept` has the share of each column that is not silent. `coughs` has, for each lane, how many
    begin in each column, and `colour` is that label's.
    """
    withheld = _withheld(recording)
    width = recording.samples / OVERVIEW_COLUMNS
    kept = np.zeros(OVERVIEW_COLUMNS)
    for start, end in recording.segments.values_list("start", "end").iterator(ROWS_AT_ONCE):
        first, last = int(start / width), min(int(end / width), OVERVIEW_COLUMNS - 1)
        for column in range(first, last + 1):
            kept[column] += min(end / width, column + 1) - max(start / width, column)
    coughs, colour = {}, "grey"
    for lane in hooks.player_lanes.collect(recording):
        if lane.coughs:
            rows = lane.rows.filter(lane.coughs).values_list("start", "end").iterator(ROWS_AT_ONCE)
            shown = (span for span in map(Span._make, rows) if not _is_withheld(span, withheld))
            counts = Counter(int(span.start / width) for span in shown)
            coughs[lane.key] = [counts[column] for column in range(OVERVIEW_COLUMNS)]
            if cough := lane.rows.filter(lane.coughs).first():
                colour = lane.describe(cough).colour
    return {"kept": kept.round(2).tolist(), "coughs": coughs, "colour": colour}


def neighbours(
    recording: Recording, sample: int, *, backwards: bool, only_coughs: bool
) -> list[dict[str, Any]]:
    """Return the nearest labels and detections that begin at a sample or beyond, nearest first."""
    withheld = _withheld(recording)

    def nearest_in(lane: Lane) -> Iterable[dict[str, Any]]:
        rows = lane.rows.filter(lane.coughs) if only_coughs and lane.coughs else lane.rows
        if backwards:
            rows = rows.filter(start__lte=sample).order_by("-start", "-end", "-pk")
        else:
            rows = rows.filter(start__gte=sample).order_by("start", "end", "pk")
        shown = (row for row in rows.iterator(NEIGHBOURS) if not _is_withheld(row.span, withheld))
        return [_described(lane, row) for row in islice(shown, NEIGHBOURS)]

    lanes = [lane for lane in hooks.player_lanes.collect(recording) if lane.key != CLIPS]
    merged = heapq.merge(*map(nearest_in, lanes), key=_order, reverse=backwards)
    return list(islice(merged, NEIGHBOURS))


def score_lane(recording: Recording) -> ScoreLane | None:
    """Return the recording's lane of scores, or None if no model has scored it."""
    return next(hooks.score_lanes.collect(recording), None)


def _scores_in(
    recording: Recording, span: Span, withheld: list[Span]
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Yield the first sample, the step and the scores of each stored run, cut to the span."""
    lane = score_lane(recording)
    for run in lane.runs_in(span) if lane else ():
        starts = run.span.start + run.step * np.arange(len(run.scores))
        scores = run.scores.copy()
        for start, end in withheld:
            scores[(starts < end) & (starts + run.step > start)] = 0
        inside = (starts < span.end) & (starts + run.step > span.start)
        yield int(starts[inside][0]), run.step, scores[inside]


def _withheld(recording: Recording) -> list[Span]:
    return joined(hooks.withheld_spans.collect(recording))


def _is_withheld(span: Span, withheld: list[Span]) -> bool:
    return any(span.overlap(one) > 0 for one in withheld)


def _described(lane: Lane, row: Any) -> dict[str, Any]:
    place = {"lane": lane.key, "id": row.pk, "start": row.start, "end": row.end}
    return place | asdict(lane.describe(row))


def _order(item: dict[str, Any]) -> tuple[int, int, str, int]:
    return item["start"], item["end"], item["lane"], item["id"]
