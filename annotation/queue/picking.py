"""Which open clips go into the next batch."""

import math
import random
from collections import Counter
from itertools import chain, zip_longest

from django.db.models import Exists, OuterRef, QuerySet

from annotation.models import QueueEntry
from studyapp.models import Study

# While other clips wait, so that a batch is not all near-copies of one sound.
MOST_FROM_A_RECORDING = 5
LARGEST_SHARE_OF_A_PARTICIPANT = 1 / 3
CANDIDATES_PER_PLACE = 5


def pick(study: Study, stage: str, size: int) -> list[int]:
    """Ids of entries, in the order to hear them: by the model where it has scored, else in turn."""
    waiting = QueueEntry.objects.filter(stage=stage, state=QueueEntry.State.OPEN)
    picked = _by_priority(waiting.filter(study=study), size)
    if len(picked) < size:
        picked += _in_turn(study, waiting.exclude(pk__in=picked), size - len(picked))
    return picked


def _by_priority(waiting: QuerySet[QueueEntry], size: int) -> list[int]:
    best = waiting.filter(priority__isnull=False).order_by("-priority")
    candidates = best.values_list("pk", "participant", "clip__recording")
    most_from_a_participant = math.ceil(size * LARGEST_SHARE_OF_A_PARTICIPANT)
    participants: Counter[int] = Counter()
    recordings: Counter[int] = Counter()
    spread, passed_over = [], []
    for entry, participant, recording in candidates[: size * CANDIDATES_PER_PLACE]:
        if (
            participants[participant] < most_from_a_participant
            and recordings[recording] < MOST_FROM_A_RECORDING
        ):
            participants[participant] += 1
            recordings[recording] += 1
            spread.append(entry)
        else:
            passed_over.append(entry)
    return (spread + passed_over)[:size]


def _in_turn(study: Study, waiting: QuerySet[QueueEntry], size: int) -> list[int]:
    with_clips = study.participants.filter(Exists(waiting.filter(participant=OuterRef("pk"))))
    participants = list(with_clips.values_list("pk", flat=True))
    random.shuffle(participants)
    shuffled = waiting.order_by("shuffle").values_list("pk", flat=True)
    queues = [list(shuffled.filter(participant=pk)[:size]) for pk in participants[:size]]
    return [entry for entry in chain(*zip_longest(*queues)) if entry is not None][:size]
