"""The one definition of how many clips there are.

A *clip*, in any count, was cut from audio that is not silent. Flagging it does not remove it, and
hearing it twice does not add one. *Silence samples* and the quick check's *excerpts* are stored
and answered like clips, but are counted apart, under those names.
"""

from typing import NamedTuple

from django.db.models import Count, Q, QuerySet

from annotation.models import ClipStatus

# Filters for ClipStatus. Each row meets exactly one.
IS_CLIP = Q(from_silence=False, is_excerpt=False)
IS_SILENCE_SAMPLE = Q(from_silence=True, is_excerpt=False)
IS_EXCERPT = Q(is_excerpt=True)


class ClipCounts(NamedTuple):
    """How many there are of each kind. As text: "409 clips, 6 silence samples and 1 excerpt"."""

    clips: int
    silence_samples: int
    excerpts: int

    @property
    def total(self) -> int:
        return sum(self)

    def __str__(self) -> str:
        named = zip(self, ("clip", "silence sample", "excerpt"), strict=True)
        parts = [f"{count:,} {name}{'s' * (count != 1)}" for count, name in named if count]
        *others, last = parts or ["0 clips"]
        return f"{', '.join(others)} and {last}" if others else last


def count_clips(statuses: QuerySet[ClipStatus]) -> ClipCounts:
    """Count the clips, silence samples and excerpts among these rows, in one query."""
    return ClipCounts(
        **statuses.aggregate(
            clips=Count("pk", filter=IS_CLIP),
            silence_samples=Count("pk", filter=IS_SILENCE_SAMPLE),
            excerpts=Count("pk", filter=IS_EXCERPT),
        )
    )
