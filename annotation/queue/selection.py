"""Chooses which new clips go into the next batch."""

import math
import random
from collections import Counter
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import TypeVar

from django.db.models import Exists, OuterRef, QuerySet

from annotation.models import Purpose, QueueEntry, Stage
from annotation.queue.entries import AMBIGUOUS_ABOVE
from studyapp.models import Study

RANDOM_SHARE = 0.1
# Of the places that are not random, those for clips that the model is least sure of.
UNCERTAIN_SHARE: dict[str, float] = {
    Study.Order.DEFAULT: 0.15,
    Study.Order.LIKELIEST: 0,
    Study.Order.UNCERTAIN: 1,
}
# While other clips wait, so that a batch is not all near-copies of one sound.
MOST_FROM_A_RECORDING = 5
LARGEST_SHARE_OF_A_PARTICIPANT = 1 / 3
CANDIDATES_PER_PLACE = 5

Item = TypeVar("Item")


@dataclass
class Picks:
    """The entries chosen for a batch, and those of them that were drawn at random."""

    # Ids, in the order to hear them.
    entries: list[int]
    at_random: list[int] = field(default_factory=list)
    # The draw has taken every entry whose `shuffle` is below this, so those are a fair sample.
    frontier: float = 0


def pick(study: Study, stage: str, size: int) -> Picks:
    """Choose up to `size` open entries.

    In the coarse stage a tenth is drawn at random. Clips that the model calls ambiguous come next,
    and the rest follow its scores in the study's queue order. Clips with no score, and other
    stages, go by participant in turn.
    """
    waiting = QueueEntry.objects.filter(
        stage=stage, purpose=Purpose.FIRST, state=QueueEntry.State.OPEN
    )
    if stage != Stage.COARSE:
        return Picks(_in_turn(study, waiting, size))
    own = waiting.filter(study=study)
    size = own[:size].count()
    all_random = study.queue_order == Study.Order.RANDOM
    random_places = size if all_random else places_for(RANDOM_SHARE, size)
    at_random, frontier = _at_random(own, random_places)
    places = size - len(at_random)
    chosen: list[int] = []
    if not all_random:
        spread = DiversityCap(size)
        ambiguous = own.filter(uncertainty__gt=AMBIGUOUS_ABOVE).exclude(pk__in=at_random)
        # Other clips may wait, so these do not go over the caps.
        chosen, _ = spread.within_caps(ambiguous, "uncertainty", places)
        unsure_places = round((places - len(chosen)) * UNCERTAIN_SHARE[study.queue_order])
        likely_places = places - len(chosen) - unsure_places
        chosen += spread.best(own.exclude(pk__in=at_random + chosen), "priority", likely_places)
        chosen += spread.best(own.exclude(pk__in=at_random + chosen), "uncertainty", unsure_places)
        chosen += _in_turn(study, waiting.exclude(pk__in=at_random + chosen), places - len(chosen))
    return Picks(mixed_into(chosen, at_random), at_random, frontier)


def places_for(share: float, size: int) -> int:
    """Return a share of a batch's places, rounded by chance so that small batches get theirs."""
    return int(size * share + random.random())


def mixed_into(ordered: list[Item], hidden: list[Item]) -> list[Item]:
    """Return the ordered items with the hidden ones put in at random places."""
    mixed = list(ordered)
    for item in hidden:
        mixed.insert(random.randint(0, len(mixed)), item)
    return mixed


class DiversityCap:
    """Takes the highest by a score, but not too many from one recording or participant."""

    def __init__(self, size: int) -> None:
        self.most_from_a_participant = math.ceil(size * LARGEST_SHARE_OF_A_PARTICIPANT)
        self.participants: Counter[int] = Counter()
        self.recordings: Counter[int] = Counter()

    def best(self, waiting: QuerySet[QueueEntry], score: str, places: int) -> list[int]:
        """Return the ids of up to `places` entries, by the field called `score`.

        It goes over the caps if there is nothing else.
        """
        taken, passed_over = self.within_caps(waiting, score, places)
        return (taken + passed_over)[:places]

    def within_caps(
        self, waiting: QuerySet[QueueEntry], score: str, places: int
    ) -> tuple[list[int], list[int]]:
        """Return the ids of the best entries that fit the caps, and of those passed over."""
        ranked = waiting.filter(**{f"{score}__isnull": False}).order_by(f"-{score}")
        candidates = ranked.values_list("pk", "participant", "clip__recording")
        taken: list[int] = []
        passed_over = []
        for entry, participant, recording in candidates[: places * CANDIDATES_PER_PLACE]:
            if (
                len(taken) < places
                and self.participants[participant] < self.most_from_a_participant
                and self.recordings[recording] < MOST_FROM_A_RECORDING
            ):
                self.participants[participant] += 1
                self.recordings[recording] += 1
                taken.append(entry)
            else:
                passed_over.append(entry)
        return taken, passed_over


def _at_random(waiting: QuerySet[QueueEntry], places: int) -> tuple[list[int], float]:
    """Return the entries lowest in shuffle, and the value below which none is now left."""
    lowest = list(waiting.order_by("shuffle").values_list("pk", "shuffle")[: places + 1])
    frontier = lowest.pop()[1] if len(lowest) > places else 1
    return [entry for entry, _ in lowest], frontier


def _in_turn(study: Study, waiting: QuerySet[QueueEntry], places: int) -> list[int]:
    """Take clips from each participant in turn, for when no model has scored them."""
    if not places:
        return []
    with_clips = study.participants.filter(Exists(waiting.filter(participant=OuterRef("pk"))))
    participants = list(with_clips.values_list("pk", flat=True))
    random.shuffle(participants)
    # From the other end, so as not to take what the random share would have.
    shuffled = waiting.order_by("-shuffle").values_list("pk", flat=True)
    queues = [list(shuffled.filter(participant=pk)[:places]) for pk in participants[:places]]
    return [entry for entry in chain(*zip_longest(*queues)) if entry is not None][:places]
