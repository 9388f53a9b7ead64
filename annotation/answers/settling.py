"""The rule that turns answers into each clip's status. docs/methods.md states it.

Call these inside a transaction that has locked the recording.
"""

from collections.abc import Sequence

from django.utils import timezone

from annotation.events.merging import holds_event
from annotation.events.rebuilding import rebuild_events
from annotation.models import COUGH, Answer, Batch, ClipStatus
from annotation.queue.filling import update_entries
from ingest.audio.spans import Span
from ingest.models import Clip, Recording


def settle_clip(clip: Clip, answered_in: Batch | None = None) -> None:
    status = ClipStatus.objects.select_related("clip").get(clip=clip)
    before = status.fine_answer_id, status.flag
    answers = _standing_answers(clip)
    outcomes = {answer.outcome for answer in answers}
    # Unsure means Yes, so one Yes outweighs any No.
    status.relevant = True if "yes" in outcomes else False if "no" in outcomes else None
    status.fine_answer = next((a for a in reversed(answers) if a.outcome == "marked"), None)
    status.flag, status.flag_upheld = _flag(clip, answers)
    status.labelled_at = timezone.now()
    status.save()
    update_entries([status], answered_in)
    touched = [status]
    if before != (status.fine_answer_id, status.flag):
        rebuild_events(clip.recording)
        neighbours = ClipStatus.objects.filter(
            clip__recording=clip.recording, clip__start__lt=clip.end, clip__end__gt=clip.start
        )
        touched = list(neighbours.select_related("clip"))
    _update_training_labels(clip.recording, touched)


def settle_import(recording: Recording) -> None:
    statuses = ClipStatus.objects.filter(clip__recording=recording)
    if recording.label_imports.filter(complete=True).exists():
        statuses.update(imported=True, labelled_at=timezone.now())
    rebuild_events(recording)
    touched = list(statuses.select_related("clip"))
    update_entries(touched)
    _update_training_labels(recording, touched)


def _standing_answers(clip: Clip) -> list[Answer]:
    """Each person's last word in each stage, oldest first."""
    tasks = clip.tasks.exclude(latest_answer=None).select_related("latest_answer", "batch")
    latest = {
        (task.batch.annotator_id, task.batch.stage): task.latest_answer
        for task in tasks.order_by("latest_answer")
    }
    return sorted(filter(None, latest.values()), key=lambda answer: answer.pk)


def _flag(clip: Clip, answers: Sequence[Answer]) -> tuple[str, bool]:
    decision = clip.flag_decisions.order_by("pk").last()
    if decision and decision.upheld:
        return decision.upheld, True
    raised = {a.outcome for a in answers if not decision or a.created_at > decision.created_at}
    return next((str(flag) for flag in Answer.FLAGS if flag in raised), ""), False


def _update_training_labels(recording: Recording, statuses: Sequence[ClipStatus]) -> None:
    found = recording.events.filter(label__key=COUGH).values_list("start", "end")
    coughs = [Span(*span) for span in found]
    changed: dict[bool | None, list[int]] = {}
    for status in statuses:
        cough = holds_event(status.clip.span, coughs)
        if status.flag or (cough is False and not status.coughs_are_known):
            cough = None
        if cough != status.cough:
            changed.setdefault(cough, []).append(status.pk)
    for cough, clips in changed.items():
        ClipStatus.objects.filter(pk__in=clips).update(cough=cough, labelled_at=timezone.now())
