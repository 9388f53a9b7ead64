"""Keeping the queues in step with what is known about each clip."""

import random
from collections.abc import Mapping, Sequence

from django.db import connection, transaction

from annotation.models import Batch, ClipStatus, QueueEntry, Stage
from ingest.models import Clip, Recording


def admit_clips(recording: Recording, clips: Sequence[Clip]) -> None:
    statuses = ClipStatus.objects.bulk_create(
        ClipStatus(clip=clip, study_id=recording.study_id, participant_id=recording.participant_id)
        for clip in clips
    )
    QueueEntry.objects.bulk_create(_new_entry(status, Stage.COARSE) for status in statuses)


def update_entries(statuses: Sequence[ClipStatus], undone_in: Batch | None = None) -> None:
    """A clip whose answer was just undone stays with the person who undid it."""
    by_clip = {status.pk: status for status in statuses}
    missing = {pk: status for pk, status in by_clip.items() if _stage_due(status) == Stage.FINE}
    closing = []
    for entry in QueueEntry.objects.filter(clip__in=by_clip):
        due, closed = _stage_due(by_clip[entry.clip_id]), entry.state == QueueEntry.State.CLOSED
        if entry.stage == Stage.FINE:
            missing.pop(entry.clip_id, None)
        if entry.stage != due and not closed:
            closing.append(entry.pk)
        elif entry.stage == due and closed:
            entry.batch = undone_in if undone_in and undone_in.stage == due else None
            entry.state = QueueEntry.State.HELD if entry.batch else QueueEntry.State.OPEN
            entry.save(update_fields=["batch", "state"])
    QueueEntry.objects.filter(pk__in=closing).update(state=QueueEntry.State.CLOSED, batch=None)
    QueueEntry.objects.bulk_create(_new_entry(status, Stage.FINE) for status in missing.values())


@transaction.atomic
def set_priorities(by_clip: Mapping[int, tuple[float, float]]) -> None:
    """For the coarse stage: how likely each clip is to hold a cough, and how unsure that is."""
    # bulk_update builds one CASE for all rows, which is many times slower.
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {QueueEntry._meta.db_table} SET priority = %s, uncertainty = %s "
            "WHERE clip_id = %s AND stage = 'coarse'",
            [(*values, clip) for clip, values in by_clip.items()],
        )


def _stage_due(status: ClipStatus) -> str | None:
    if status.flag or status.fully_marked or status.relevant is False:
        return None
    return Stage.FINE if status.relevant else Stage.COARSE


def _new_entry(status: ClipStatus, stage: str) -> QueueEntry:
    return QueueEntry(
        clip_id=status.pk,
        stage=stage,
        study_id=status.study_id,
        participant_id=status.participant_id,
        shuffle=random.random(),
    )
