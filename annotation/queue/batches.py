"""Leases, so that two people never get the same clip by accident."""

from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from annotation.models import Batch, QueueEntry, Stage, Task
from annotation.queue.picking import pick
from annotation.queue.proposals import proposals_for
from studyapp.models import Study, User

LEASE = timedelta(minutes=30)


@dataclass
class Claim:
    tasks: list[Task]
    batch: Batch | None = None
    held_by_others: int = 0


@transaction.atomic
def claim_batch(study: Study, annotator: User, stage: str) -> Claim:
    """What is left of this person's batch, or else a new one."""
    # Two claims at once would both pick the first clips in the queue.
    study.lock()
    live = study.batches.filter(stage=stage, released=False)
    if batch := live.filter(annotator=annotator).first():
        if tasks := _unanswered(batch):
            renew(batch)
            return Claim(tasks, batch)
        release(live.filter(annotator=annotator))
    release(live.filter(expires_at__lt=timezone.now()))
    size = study.coarse_batch_size if stage == Stage.COARSE else study.fine_batch_size
    picks = pick(study, stage, size)
    if not picks.entries:
        return Claim([], None, study.queue.filter(stage=stage, state=QueueEntry.State.HELD).count())
    batch = study.batches.create(
        annotator=annotator,
        stage=stage,
        expires_at=timezone.now() + LEASE,
        frontier=picks.frontier,
        newest_entry=QueueEntry.objects.order_by("-pk").values_list("pk", flat=True)[0],
    )
    QueueEntry.objects.filter(pk__in=picks.entries, state=QueueEntry.State.OPEN).update(
        state=QueueEntry.State.HELD, batch=batch, frontier=picks.frontier, at_random=False
    )
    batch.held.filter(pk__in=picks.at_random).update(at_random=True)
    clips = dict(batch.held.values_list("pk", "clip"))
    proposals = proposals_for(study, list(clips.values())) if stage == Stage.FINE else {}
    Task.objects.bulk_create(
        Task(batch=batch, entry_id=entry, clip_id=clip, proposals=proposals.get(clip, []))
        for entry in picks.entries
        if (clip := clips.get(entry))
    )
    return Claim(_unanswered(batch), batch)


def renew(batch: Batch) -> bool:
    """False if the lease is over."""
    live = Batch.objects.filter(pk=batch.pk, released=False)
    return bool(live.update(expires_at=timezone.now() + LEASE))


@transaction.atomic
def release(batches: QuerySet[Batch]) -> None:
    ids = list(batches.values_list("pk", flat=True))
    Batch.objects.filter(pk__in=ids).update(released=True)
    QueueEntry.objects.filter(batch__in=ids).update(state=QueueEntry.State.OPEN, batch=None)


def _unanswered(batch: Batch) -> list[Task]:
    return list(batch.tasks.filter(entry__batch=batch).select_related("clip").order_by("pk"))
