"""How excerpts are cut and weighted: for coughs, which are brief and rare, and for other sounds."""

from typing import NamedTuple

from annotation.events.episodes import EPISODE_GAP
from ingest.audio.clips import CLIP_LENGTH
from ingest.audio.spans import RATE
from studyapp.targets import Target


class Layout(NamedTuple):
    """The lengths, in samples, and the weights of one study's excerpts."""

    # The pause that ends an episode.
    gap: int
    # Played after an excerpt, so that a sound which starts at its very end can be told.
    tail: int
    # How far an excerpt begins before its peak, since a peak's edges are not exact.
    before_peak: int
    # An episode may begin with sounds too soft to detect, so this much before one weighs more.
    run_up: int
    # So that a sound which the model is deaf to still has a fair chance.
    least_weight: float
    # The episodes that an excerpt usually holds, where the model has missed some.
    missed_together: int

    @property
    def lead(self) -> int:
        """Played before an excerpt. Only after a whole gap is a sound known to begin an episode.

        It is never under a second, or a sound that is under way could pass for a new one.
        """
        return max(self.gap, RATE)

    @property
    def longest(self) -> int:
        return CLIP_LENGTH - self.lead - self.tail


FOR_COUGHS = Layout(
    gap=EPISODE_GAP,
    tail=RATE // 4,
    before_peak=RATE // 2,
    run_up=5 * RATE // 2,
    least_weight=0.014,
    missed_together=1,
)
# A snore or a wheeze swells slowly and comes with every breath, so a model misses whole runs.
FOR_LASTING_SOUNDS = Layout(
    gap=EPISODE_GAP,
    tail=RATE,
    before_peak=RATE,
    run_up=0,
    least_weight=0.15,
    missed_together=2,
)


def layout_for(sound: Target, gap: int) -> Layout:
    """Return the layout for a target, given the pause that ends one of its episodes."""
    usual = FOR_COUGHS if sound.is_cough else FOR_LASTING_SOUNDS
    return usual._replace(gap=gap)
