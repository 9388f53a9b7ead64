"""The one rule that makes episodes of coughs, whether marked, imported or detected."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from ingest.audio.spans import RATE, Span, joined

# A pause this long ends an episode.
EPISODE_GAP = RATE


def as_episodes(sounds: Iterable[Span]) -> list[Span]:
    """Join coughing that has no pause of a second, and return the episodes in order."""
    return joined(sounds, closer_than=EPISODE_GAP)


def episode_starts(sounds: Sequence[Span]) -> list[int]:
    """Return, for each sound, the start of the episode that it is part of."""
    starts = [episode.start for episode in as_episodes(sounds)]
    return [starts[bisect_right(starts, sound.start) - 1] for sound in sounds]
