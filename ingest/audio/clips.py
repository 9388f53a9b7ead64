"""Decides where clips begin and end, and which removed silence is sampled.

`ingest.recordings.cutting` stores them.
"""

import math
import random
from collections.abc import Iterator, Sequence

from ingest.audio.spans import RATE, Span, joined, without

CLIP_LENGTH = 10 * RATE
CLIP_OVERLAP = RATE
SHORTEST_SAMPLE = RATE // 4


def cut_clips(segment: Span, length: int = CLIP_LENGTH) -> list[Span]:
    """Cut a segment into clips that overlap by a second and cover every sample.

    The last clip may be short, but always holds something new.
    """
    starts = range(
        segment.start, max(segment.end - CLIP_OVERLAP, segment.start + 1), length - CLIP_OVERLAP
    )
    return [Span(start, min(start + length, segment.end)) for start in starts]


def cut_around(segments: Sequence[Span], fixed: Sequence[Span], length: int) -> list[Span]:
    """Cut clips for what the `fixed` clips leave of the segments, sharing a second with those."""
    clips = []
    for segment in segments:
        parts = (
            Span(max(segment.start, start - CLIP_OVERLAP), min(segment.end, end + CLIP_OVERLAP))
            for start, end in without([segment], fixed)
        )
        clips += [clip for part in joined(parts) for clip in cut_clips(part, length)]
    return clips


def sample_gaps(gaps: Sequence[Span], length: int, share: float, seed: str) -> Iterator[Span]:
    """Yield a random share of the gaps between segments, in stretches of up to `length`.

    Every stretch has the same chance, and a larger share takes the same stretches and more.
    """
    chance = random.Random(seed)
    for gap in gaps:
        count = math.ceil(gap.length / length)
        edges = [gap.start + gap.length * part // count for part in range(count + 1)]
        for stretch in map(Span, edges, edges[1:]):
            if chance.random() < share and stretch.length >= SHORTEST_SAMPLE:
                yield stretch
