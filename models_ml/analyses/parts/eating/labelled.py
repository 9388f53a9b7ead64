"""Reads a folder of wrist motion whose activities are labelled in its truth.csv."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models_ml.analyses.interface import Block, Input
from models_ml.analyses.parts.eating import LEAST_RATE, RATE, WINDOW_S
from models_ml.analyses.parts.gravity import NO_GRAVITY, has_gravity
from models_ml.analyses.parts.loose_files import blocks_of
from models_ml.analyses.parts.pieces import pieces_of
from models_ml.analyses.parts.truth_table import TABLE, truth_rows
from studyapp.errors import Refusal
from studyapp.tables.reading import Row

PIECE_S, OVERLAP_S = 3600, 1


class Activity(NamedTuple):
    """A window or more of unbroken acceleration at `RATE`, with one label."""

    file: str
    label: str
    samples: np.ndarray


def labelled_activities(folder: Path, warnings: list[str]) -> Iterator[Activity]:
    """Yield the train split's activities, and add to `warnings` the rows that gave none."""
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in truth_rows(folder, "train"):
        rows[row["file"]].append(row)
    for name in sorted(rows):
        spans = [_span(row) for row in rows[name]]
        _refuse_overlaps(rows[name], spans)
        pieces = _pieces(folder, name, warnings)
        for row, (start, end) in zip(rows[name], spans, strict=True):
            parts = [_between(piece, start, end) for piece in pieces]
            whole = [part for part in parts if len(part) >= WINDOW_S * RATE]
            if not whole:
                warnings.append(
                    f"{TABLE}, row {row.number} was passed over: "
                    f"{name} has no unbroken {WINDOW_S} s of motion in that time."
                )
            if not all(map(has_gravity, whole)):
                raise Refusal(f"{name}: {NO_GRAVITY}")
            yield from (Activity(name, row["label"].casefold(), part) for part in whole)


def _span(row: Row) -> tuple[float, float]:
    try:
        start, end = row.decimal("start_s"), row.decimal("end_s")
        if not (row["file"] and row["label"]):
            raise Refusal("it needs a file and a label.")
        if not 0 <= start <= end:
            raise Refusal("start_s must be 0 or more, and end_s must not be before it.")
    except Refusal as cause:
        raise Refusal(f"{TABLE}, row {row.number}: {cause}") from None
    return start, end


def _refuse_overlaps(rows: list[Row], spans: list[tuple[float, float]]) -> None:
    in_order = sorted(zip(spans, (row.number for row in rows), strict=True))
    for ((_, end), one), ((start, _), other) in pairwise(in_order):
        if start < end - OVERLAP_S:
            raise Refusal(f"{TABLE}: rows {one} and {other} overlap. Give each time one label.")


def _pieces(folder: Path, name: str, warnings: list[str]) -> list[Block]:
    own: list[str] = []
    try:
        blocks = blocks_of(folder / name, Input("motion", RATE, LEAST_RATE), own)
        pieces = [piece for piece, _, _ in pieces_of(blocks, PIECE_S, 0)]
    except OSError as error:
        raise Refusal(f"Cannot read {name}, which {TABLE} lists: {error.strerror}.") from None
    except Refusal as cause:
        raise Refusal(f"{name}: {cause}") from None
    warnings += [f"{name}: {warning}" for warning in own]
    return pieces


def _between(piece: Block, start: float, end: float) -> np.ndarray:
    first, last = np.clip([start, end], piece.start, piece.end) - piece.start
    return piece.samples[round(first * RATE) : round(last * RATE), :3]
