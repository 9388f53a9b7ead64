"""Chooses a batch's quality checks: further answers, repeats, silence samples and gold.

Sounds that someone sent to the quick check are taken here too, ahead of the model's own choices.
"""

import math
from datetime import timedelta

from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone

from annotation.answers.opinions import counted_tasks
from annotation.models import Batch, ClipStatus, Purpose, QueueEntry, Stage, Task
from annotation.queue.selection import places_for
from studyapp.models import Study, User

MOST_REPEATS = 0.2
SILENCE_SHARE = 0.03
# After this a repeat goes to anyone, since the person it waits for may not be coming.
REPEAT_WAITS = timedelta(days=1)
GOLD_RESTS = timedelta(days=7)
PRACTICE_SIZE = 10


class QualityChecks:
    """The checks for one batch of `size` places: `gold` clips, and queue `entries`."""

    def __init__(self, batch: Batch, size: int) -> None:
        self.batch, self.size = batch, size
        self.gold: list[int] = []
        self._entry_of_clip: dict[int, int] = {}
        self._waiting = batch.study.queue.filter(stage=batch.stage, state=QueueEntry.State.OPEN)
        self._answered = answered_by(batch.annotator, batch.stage)

    @property
    def entries(self) -> list[int]:
        return list(self._entry_of_clip.values())

    @property
    def count(self) -> int:
        return len(self.gold) + len(self._entry_of_clip)

    def take_their_share(self) -> None:
        """Take each kind of check's share of the batch, before any new clip is chosen."""
        study = self.batch.study
        now = timezone.now()
        places = min(places_for(study.gold_share / 100, self.size), self.size - 1)
        self.gold = _rested_gold(self.batch)[:places] if places else []
        suits = Q(self._answered, for_same_person=True) | Q(~self._answered, for_same_person=False)
        due = self._repeats().filter(suits | Q(due_at__lte=now - REPEAT_WAITS), due_at__lte=now)
        self._take(due, math.ceil(self.size * max(MOST_REPEATS, study.repeat_share / 100)))
        self._take(self._samples(), places_for(SILENCE_SHARE, self.size))
        further = self._waiting.filter(~self._answered, purpose=Purpose.FURTHER)
        self._take(further.order_by("pk"), self.size)
        self._take(self._waiting.filter(purpose=Purpose.SENT).order_by("pk"), self.size)

    def fill(self, places: int) -> None:
        """Fill places that no new clip wants with samples, and repeats that are not yet due."""
        before = self.count
        self._take(self._samples(), places)
        self._take(self._repeats(), places - (self.count - before))

    def _repeats(self) -> QuerySet[QueueEntry]:
        return self._waiting.filter(purpose=Purpose.REPEAT).order_by("due_at")

    def _samples(self) -> QuerySet[QueueEntry]:
        """Return the waiting samples in random order, so those heard are a fair sample too."""
        return self._waiting.filter(purpose=Purpose.SILENCE).order_by("shuffle")

    def _take(self, entries: QuerySet[QueueEntry], places: int) -> None:
        if (places := min(places, self.size - self.count)) > 0:
            others = entries.exclude(clip__in=self._entry_of_clip)
            self._entry_of_clip |= dict(others.values_list("clip", "pk")[:places])


def answered_by(person: User, stage: str) -> Exists:
    """Return a filter for queue entries whose clip this person has answered in this stage."""
    own = Task.objects.filter(clip=OuterRef("clip"), batch__annotator=person, batch__stage=stage)
    return Exists(counted_tasks(own))


def gold_for(study: Study, stage: str) -> QuerySet[ClipStatus]:
    """Return the gold clips that can test an answer in this stage."""
    gold = study.clip_statuses.filter(gold=True)
    if stage == Stage.CHECK:
        return gold.filter(cough__isnull=False)
    gold = gold.filter(is_excerpt=False)  # Its shortness would give it away.
    if stage == Stage.COARSE:
        return gold.filter(cough__isnull=False)
    # As in real fine batches, there is something to mark.
    return gold.filter(fine_answer__marks__isnull=False).distinct()


def practice_clips(batch: Batch) -> list[int]:
    """Choose practice clips from the older half of the gold, since practice gives answers away."""
    gold = list(gold_for(batch.study, batch.stage).order_by("fine_answer").values_list("pk"))
    pool = [clip for (clip,) in gold[: max(PRACTICE_SIZE // 2, math.ceil(len(gold) / 2))]]
    last = _last_given(batch, pool)
    return sorted(pool, key=lambda clip: (clip in last, last.get(clip)))[:PRACTICE_SIZE]


def _rested_gold(batch: Batch) -> list[int]:
    """Return gold that this person neither ruled on nor met lately, with what is new first."""
    gold = gold_for(batch.study, batch.stage)
    others = gold.exclude(fine_answer__task__batch__annotator=batch.annotator)
    clips = list(others.order_by("?").values_list("pk", flat=True))
    last = _last_given(batch, clips)
    long_ago = timezone.now() - GOLD_RESTS
    rested = [clip for clip in dict.fromkeys(clips) if last.get(clip, long_ago) <= long_ago]
    return sorted(rested, key=lambda clip: clip in last)


def _last_given(batch: Batch, clips: list[int]) -> dict:
    tasks = Task.objects.filter(
        clip__in=clips, batch__annotator=batch.annotator, latest_answer__isnull=False
    )
    return dict(tasks.values_list("clip").annotate(Max("latest_answer__created_at")))
