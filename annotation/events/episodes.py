"""The one rule that makes episodes of sounds, whether marked, imported or detected."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from ingest.audio.spans import RATE, Span, joined

# A pause this long ends an episode, unless the study has its own `episode_gap`.
EPISODE_GAP = RATE


def as_episodes(sounds: Iterable[Span], gap: int = EPISODE_GAP) -> list[Span]:
    """Join sounds that have no pause of `gap` samples, and return the episodes in order."""
    return joined(sounds, closer_than=gap)


def episode_starts(sounds: Sequence[Span], gap: int = EPISODE_GAP) -> list[int]:
    """Return, for each sound, the start of the episode that it is part of."""
    starts = [episode.start for episode in as_episodes(sounds, gap)]
    return [starts[bisect_right(starts, sound.start) - 1] for sound in sounds]
