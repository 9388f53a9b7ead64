"""Turns excerpts into clips for the quick check. `hooks.next_excerpts` chooses them.

An excerpt becomes a clip only as it is handed out, since a large study has millions.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from annotation.models import ClipStatus, QueueEntry, Stage
from annotation.queue.entries import new_entry
from ingest.audio.spans import Span
from ingest.models import Clip, Recording


class ExcerptOffer(NamedTuple):
    """An excerpt's open queue entry, and what the model proposes in it, in clip time."""

    entry: int
    proposals: list[dict[str, Any]]


def queue_excerpts(excerpts: Sequence[tuple[Recording, Span]]) -> list[QueueEntry]:
    """Give each of these stretches a clip and a status, and return their queue entries."""
    clips = Clip.objects.bulk_create(
        Clip(recording=recording, start=span.start, end=span.end, kind=Clip.Kind.EXCERPT)
        for recording, span in excerpts
    )
    statuses = ClipStatus.objects.bulk_create(
        ClipStatus(
            clip=clip,
            study_id=clip.recording.study_id,
            participant_id=clip.recording.participant_id,
            is_excerpt=True,
        )
        for clip in clips
    )
    return QueueEntry.objects.bulk_create(new_entry(status, Stage.CHECK) for status in statuses)
