"""Puts newly cut clips in the queue, and says which clips must not be cut again."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

from django.db.models import F

from annotation.answers.settling import settle_import
from annotation.models import ClipStatus, Purpose, QueueEntry, Stage, Task
from annotation.queue.entries import first_purpose, new_entry
from ingest.models import Clip, Recording


def queue_new_clips(recording: Recording, clips: Sequence[Clip]) -> None:
    """Give each new clip a status and a coarse queue entry."""
    statuses = ClipStatus.objects.bulk_create(
        ClipStatus(
            clip=clip,
            study_id=recording.study_id,
            participant_id=recording.participant_id,
            from_silence=clip.kind != Clip.Kind.KEPT,
        )
        for clip in clips
    )
    QueueEntry.objects.bulk_create(
        new_entry(status, Stage.COARSE, first_purpose(status)) for status in statuses
    )
    # Only when it is cut again.
    if recording.events.exists() or recording.label_imports.exists():
        settle_import(recording)


def keep_place_in_the_draw(recording: Recording, clips: Sequence[Clip]) -> None:
    """Give clips that replace unheard ones a random number above what the random share has drawn.

    It has passed their audio by up to there. Starting afresh would have it run that risk twice,
    and double the estimate of unheard coughs.
    """
    study = recording.study
    since = recording.uploaded_at + timedelta(hours=study.hold_hours)
    batches = study.batches.filter(stage=Stage.COARSE, practice=False, created_at__gt=since)
    last = batches.order_by("pk").last()
    if last and 0 < last.frontier < 1:
        entries = QueueEntry.objects.filter(clip__in=clips, purpose=Purpose.FIRST)
        entries.update(
            shuffle=last.frontier + F("shuffle") * (1 - last.frontier), frontier=last.frontier
        )


def clips_in_use(recording: Recording) -> Iterable[int]:
    """Return the ids of the recording's clips that were handed out or have complete labels.

    Being handed out is enough, since an answer given offline may still be on its way.
    """
    imported = ClipStatus.objects.filter(clip__recording=recording, imported=True)
    handed_out = Task.objects.filter(clip__recording=recording)
    return {*imported.values_list("pk", flat=True), *handed_out.values_list("clip", flat=True)}
