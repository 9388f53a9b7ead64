"""Hands out batches of clips under a lease, so that two people never get the same by accident.

`selection.py` chooses a batch's new clips, and `quality_checks.py` the rest.
"""

from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from annotation import hooks
from annotation.models import Answer, Batch, Purpose, QueueEntry, Stage, Task
from annotation.queue.proposals import proposals_for
from annotation.queue.quality_checks import QualityChecks, practice_clips
from annotation.queue.selection import Picks, mixed_into, pick
from ingest.models import Clip
from studyapp.errors import Conflict
from studyapp.models import Study, User

LEASE = timedelta(minutes=30)


REVIEW_BATCH_SIZE = 10


@dataclass
class Claim:
    """A batch and its unanswered tasks, or if there is none, why the queue seems empty."""

    tasks: list[Task]
    batch: Batch | None = None
    held_by_others: int = 0
    # Clips that this person has answered, and that need somebody else's answer too.
    left_for_others: int = 0


@transaction.atomic
def claim_batch(study: Study, annotator: User, stage: str, *, practice: bool = False) -> Claim:
    """Return what is left of this person's batch, or else lease them a new one."""
    # Two claims at once would both pick the first clips in the queue.
    study.lock()
    live = study.batches.filter(stage=stage, released=False)
    own = live.filter(annotator=annotator, practice=practice)
    if batch := own.first():
        if tasks := unanswered(batch):
            renew(batch)
            return Claim(tasks, batch)
        release(own)
    release(live.filter(expires_at__lt=timezone.now()))
    batch = Batch(study=study, annotator=annotator, stage=stage, practice=practice)
    if practice:
        tasks = [Task(clip_id=c, purpose=Purpose.PRACTICE) for c in practice_clips(batch)]
        return _start(batch, tasks) if tasks else Claim([])
    if tasks := _choose_tasks(batch):
        return _start(batch, tasks)
    waiting = study.queue.filter(stage=stage, purpose__in=Purpose.values)
    held, left = (waiting.filter(state=state).count() for state in ("held", "open"))
    return Claim([], None, held, left)


@transaction.atomic
def claim_for_review(study: Study, reviewer: User, clip: Clip) -> Claim:
    """Give a reviewer one chosen clip, whether or not it is in the review queue."""
    study.lock()
    if clip.status.flag:
        raise Conflict("That clip is flagged. A coordinator must put it back first.")
    own = study.batches.filter(stage=Stage.REVIEW, annotator=reviewer, released=False)
    if (batch := own.first()) and [task.clip for task in unanswered(batch)] == [clip]:
        return claim_batch(study, reviewer, Stage.REVIEW)
    release(own)
    return _start(Batch(study=study, annotator=reviewer, stage=Stage.REVIEW), [Task(clip=clip)])


def _choose_tasks(batch: Batch) -> list[Task]:
    """Choose the batch's quality checks and new clips, lease their entries, and make the tasks."""
    study, stage = batch.study, batch.stage
    size = {
        "coarse": study.coarse_batch_size,
        "fine": study.fine_batch_size,
        "check": study.check_batch_size,
    }.get(stage)
    checks = QualityChecks(batch, size or 0)
    if size:
        checks.take_their_share()
    places = size - checks.count if size else REVIEW_BATCH_SIZE
    offers = dict(hooks.next_excerpts.collect(study, places)) if stage == Stage.CHECK else {}
    picks = Picks(list(offers)) if stage == Stage.CHECK else pick(study, stage, places)
    checks.fill(checks.size - checks.count - len(picks.entries))
    entry_ids = mixed_into(picks.entries, checks.entries)
    if not entry_ids:
        return []  # Gold alone is no work.
    batch.frontier = picks.frontier
    batch.newest_entry = QueueEntry.objects.order_by("-pk").values_list("pk", flat=True)[0]
    _save(batch)
    QueueEntry.objects.filter(pk__in=entry_ids, state=QueueEntry.State.OPEN).update(
        state=QueueEntry.State.HELD, batch=batch, frontier=picks.frontier, at_random=False
    )
    batch.held.filter(pk__in=picks.at_random).update(at_random=True)
    held = batch.held.in_bulk()
    entries = [held[pk] for pk in entry_ids if pk in held]
    proposals = proposals_for(study, [e.clip_id for e in entries]) if stage == Stage.FINE else {}
    proposals |= {entry.clip_id: offers[entry.pk] for entry in entries if entry.pk in offers}
    tasks = [
        Task(entry=e, clip_id=e.clip_id, purpose=e.purpose, proposals=proposals.get(e.clip_id, []))
        for e in entries
    ]
    # Gold that was ruled on early can be in the queue too.
    gold = [clip for clip in checks.gold if all(clip != task.clip_id for task in tasks)]
    return mixed_into(tasks, [Task(clip_id=clip, purpose=Purpose.GOLD) for clip in gold])


def _save(batch: Batch) -> None:
    batch.expires_at = timezone.now() + LEASE
    batch.save()


def _start(batch: Batch, tasks: list[Task]) -> Claim:
    _save(batch)
    for task in tasks:
        task.batch = batch
    Task.objects.bulk_create(tasks)
    return Claim(unanswered(batch), batch)


def renew(batch: Batch) -> bool:
    """Extend a batch's lease. Return False if it has been released."""
    live = Batch.objects.filter(pk=batch.pk, released=False)
    return bool(live.update(expires_at=timezone.now() + LEASE))


@transaction.atomic
def release(batches: QuerySet[Batch]) -> None:
    """End these batches' leases, and put their unanswered clips back in the queue."""
    ids = list(batches.values_list("pk", flat=True))
    Batch.objects.filter(pk__in=ids).update(released=True)
    QueueEntry.objects.filter(batch__in=ids).update(state=QueueEntry.State.OPEN, batch=None)


def unanswered(batch: Batch) -> list[Task]:
    """Return the batch's tasks that still need an answer, in the order to hear them."""
    untouched = Q(latest_answer=None) | Q(latest_answer__outcome=Answer.Outcome.UNDONE)
    outside_the_queue = untouched & Q(entry=None, clip__status__flag="")
    tasks = batch.tasks.filter(Q(entry__batch=batch) | outside_the_queue)
    return list(tasks.select_related("clip__status").order_by("pk"))
