"""Prepares a clip for its reviewer, and records rulings made outside the review page."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db import transaction
from django.db.models import Count, Q
from django.utils import timezone

from annotation.answers.opinions import counted_tasks
from annotation.answers.saving import save_answer
from annotation.events.rebuilding import imported_marks
from annotation.formats.rows import DETAILS
from annotation.models import OTHERS, Answer, Mark, Purpose, QueueEntry, Review, Source, Stage
from annotation.models.labels import LabelledSpan
from annotation.queue.entries import update_reviewing
from ingest.audio.spans import to_seconds
from ingest.models import Clip
from studyapp import audit
from studyapp.errors import Conflict
from studyapp.models import Study, User


def in_clip_time(clip: Clip, events: Iterable[LabelledSpan]) -> list[dict[str, Any]]:
    """Return the marks or events inside a clip, in seconds from its start."""
    return [
        {
            "start_s": to_seconds(max(event.start, clip.start) - clip.start),
            "end_s": to_seconds(min(event.end, clip.end) - clip.start),
            "label": event.label.key,
        }
        | {detail: getattr(event, detail) for detail in DETAILS}
        | event.onsets_in(clip.span)
        for event in sorted(events, key=lambda event: event.span)
        if event.span.overlap(clip.span) > 0
    ]


def marks_for_page(clip: Clip, marks: Iterable[Mark]) -> list[dict[str, Any]]:
    """Return marks as `in_clip_time` does, with their label's name and colour and their source."""
    marks = list(marks)
    labels = {mark.label.key: mark.label for mark in marks}
    return [
        event
        | {"name": labels[event["label"]].name, "colour": labels[event["label"]].colour}
        | {"from_another": Source(event["source"]).label if event["source"] in OTHERS else ""}
        for event in in_clip_time(clip, marks)
    ]


def waiting_for_review(study: Study) -> dict[str, int]:
    """Count the review queue: `disputed`, `sent` from Sounds, `doubted` by a model, `total`."""
    waiting = study.queue.filter(
        stage=Stage.REVIEW,
        purpose=Purpose.FIRST,
        state__in=[QueueEntry.State.OPEN, QueueEntry.State.HELD],
    )
    disputed = Q(clip__status__review=Review.DISPUTED)
    sent = Q(clip__status__sent_to_review=True)
    return waiting.aggregate(
        total=Count("pk"),
        disputed=Count("pk", filter=disputed),
        sent=Count("pk", filter=~disputed & sent),
        doubted=Count("pk", filter=~disputed & ~sent),
    )


def case_of(clip: Clip) -> dict[str, Any]:
    """Return what a reviewer sees: why the clip is up, each answer, and the standing labels."""
    status = clip.status
    tasks = counted_tasks(clip.tasks.all()).select_related("batch__annotator", "latest_answer")
    answers = [
        {
            "by": task.batch.annotator.username,
            "stage": task.batch.stage,
            "outcome": task.latest_answer.outcome,
            "events": in_clip_time(clip, task.latest_answer.marks.select_related("label")),
        }
        for task in tasks.order_by("latest_answer")
        if task.latest_answer
    ]
    imported = in_clip_time(clip, imported_marks(clip.recording).select_related("label"))
    if imported or status.imported:
        answers.append({"by": "a file", "stage": "import", "outcome": "marked", "events": imported})
    sound = status.study.sound
    reason = "You chose this clip."
    if status.review == Review.DISPUTED and status.contradicted:
        reason = f"An overlapping clip or an import differs over {sound.a}."
    elif status.review == Review.DISPUTED:
        reason = "The answers differ."
    elif status.sent_to_review and status.review != Review.REVIEWED:
        reason = "Someone sent this from the Sounds page, for you to decide."
    elif status.is_doubted and status.review != Review.REVIEWED:
        found = f"no {sound.one}" if status.cough else sound.a
        reason = f"The model is sure that there is {found} here."
    standing = in_clip_time(clip, clip.recording.events.select_related("label"))
    return {"reason": reason, "answers": answers, "standing": standing, "gold": status.gold}


@transaction.atomic
def set_gold(clip: Clip, reviewer: User, *, gold: bool) -> None:
    """Make a reviewed clip gold, or no longer gold, by a new ruling with the same marks."""
    status = clip.status
    if status.review != Review.REVIEWED or status.fine_answer is None:
        raise Conflict("Review the clip first.")
    study = clip.recording.study
    batch = study.batches.create(
        annotator=reviewer, stage=Stage.REVIEW, expires_at=timezone.now(), released=True
    )
    fields = ("start", "end", "label_id", "coughs", "onsets", *DETAILS)
    marks = [Mark(**values) for values in status.fine_answer.marks.values(*fields)]
    task = batch.tasks.create(clip=clip)
    save_answer(task, Answer.Outcome.MARKED, marks, gold=gold, restates=status.fine_answer)
    if not gold:
        audit.record(study, reviewer, "remove gold", f"clip {clip.pk}")


@transaction.atomic
def set_doubts(study: Study, labels: Mapping[int, bool]) -> None:
    """Queue for review the training labels, by clip, that a model disputes.

    They replace the earlier ones.
    """
    before = list(study.clip_statuses.filter(doubted__isnull=False).values_list("pk", flat=True))
    statuses = list(study.clip_statuses.filter(pk__in=[*before, *labels]))
    for status in statuses:
        status.doubted = labels.get(status.pk)
    study.clip_statuses.bulk_update(statuses, ["doubted"])
    update_reviewing(statuses)
