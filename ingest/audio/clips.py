from ingest.audio.spans import RATE, Span

CLIP_LENGTH = 10 * RATE
CLIP_OVERLAP = RATE


def cut_clips(segment: Span) -> list[Span]:
    """Covers every sample. The last clip may be short, but always holds something new."""
    starts = range(
        segment.start,
        max(segment.end - CLIP_OVERLAP, segment.start + 1),
        CLIP_LENGTH - CLIP_OVERLAP,
    )
    return [Span(start, min(start + CLIP_LENGTH, segment.end)) for start in starts]
