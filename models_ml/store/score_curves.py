"""Packs a recording's frame scores into rows, and reads back those of a span."""

import zlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ingest.audio.spans import RATE, Span
from ingest.models import Recording
from ingest.player.lanes import ScoreRun
from models_ml.models.score_curves import ScoreCurve

SHORTEST_STEP = RATE // 10
# A long recording has many rows, so that a window of it is read without the rest.
SCORES_IN_A_ROW = 3000
TOP_LEVEL = 255


def curves_of(recording: Recording, scores: np.ndarray, hop: int) -> list[ScoreCurve]:
    """Return unsaved rows for a score in each frame. Very short frames share their highest."""
    frames = -(-SHORTEST_STEP // hop)
    step = frames * hop
    scores = scores[: -(-recording.samples // hop)]
    highest = np.maximum.reduceat(scores, np.arange(0, len(scores), frames))
    levels = np.rint(highest.clip(0, 1) * TOP_LEVEL).astype(np.uint8)
    return [
        ScoreCurve(
            recording=recording,
            start=at * step,
            end=min(min(at + SCORES_IN_A_ROW, len(levels)) * step, recording.samples),
            step=step,
            levels=zlib.compress(levels[at : at + SCORES_IN_A_ROW].tobytes()),
        )
        for at in range(0, len(levels), SCORES_IN_A_ROW)
    ]


def replace_curves(recordings: Sequence[Recording], curves: Iterable[ScoreCurve]) -> None:
    """Store these recordings' curves in place of those they had. Other curves are left out."""
    ScoreCurve.objects.filter(recording__in=recordings).delete()
    ScoreCurve.objects.bulk_create(one for one in curves if one.recording in recordings)


def runs_in(recording: Recording, span: Span) -> Iterator[ScoreRun]:
    """Yield the stored scores of each row that overlaps a span."""
    rows = recording.score_curves.filter(start__lt=span.end, end__gt=span.start)
    for row in rows.order_by("start").iterator(chunk_size=50):
        levels = np.frombuffer(zlib.decompress(row.levels), np.uint8)
        yield ScoreRun(row.span, row.step, levels / TOP_LEVEL)
