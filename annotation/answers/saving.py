"""Saves an answer, and maps its events from clip time to recording time."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404

from annotation.answers.effort import Effort, is_too_fast
from annotation.answers.settling import settle_clip
from annotation.events.labels import by_spelling, choice_named, key_of
from annotation.events.merging import AT_THE_EDGE
from annotation.events.onsets import ROUNDING_SECONDS, clamped_onsets, lies_within
from annotation.models import COUGH, Answer, Confidence, Label, Mark, Noise, Source, Stage, Task
from annotation.queue.batches import renew
from annotation.queue.proposals import how_proposed
from ingest.audio.spans import Span, to_samples, to_seconds
from studyapp import audit
from studyapp.errors import Conflict, Refusal
from studyapp.server.prepared_queries import prepared


@transaction.atomic
def save_answer(
    task: Task,
    outcome: str,
    marks: Sequence[Mark] = (),
    *,
    gold: bool = False,
    effort: Effort | None = None,
    offered: Collection[str] | None = None,
    restates: Answer | None = None,
) -> Answer:
    """Store an answer and settle its clip. A repeat changes nothing; a correction is a new row.

    `offered` has the keys of the labels on its page, if those may not be all of today's.
    """
    # Answers on neighbouring clips feed the same events, so they take turns.
    task.clip.recording.lock()
    current = _answer_ids(task.pk)
    if not current:
        raise Http404("This clip has just been erased.")
    task.latest_answer_id, task.blind_answer_id, task.sent_back_id = current[0]
    task.batch.released = not renew(task.batch)
    previous = task.latest_answer
    if (
        previous
        and (previous.outcome, previous.gold) == (outcome, gold)
        and _same(previous.marks.all(), marks)
    ):
        return previous
    if task.sent_back_id and outcome in Answer.VERDICTS:
        raise Conflict("A reviewer sent this answer back, so it cannot be changed.")
    labels = _labels_covered(task, marks, offered) if outcome == Answer.Outcome.MARKED else []
    task.latest_answer = answer = task.answers.create(
        outcome=outcome,
        gold=gold,
        labels=restates.labels if restates else labels,
        restates=(restates.restates or restates.pk) if restates else None,
        too_fast=outcome in Answer.VERDICTS and is_too_fast(task, effort, outcome),
        **dict(effort or {}),
    )
    if outcome in Answer.VERDICTS and _is_blind(task):
        task.blind_answer = answer
    task.save(update_fields=["latest_answer", "blind_answer"])
    if gold:
        audit.record(task.batch.study, task.batch.annotator, "add gold", f"clip {task.clip_id}")
    for mark in marks:
        mark.answer = answer
    Mark.objects.bulk_create(marks)
    settle_clip(task.clip, task)
    return answer


@prepared
def _answer_ids(task_id: int) -> QuerySet[Task, Any]:
    return Task.objects.filter(pk=task_id).values_list("latest_answer", "blind_answer", "sent_back")


def marks_from(task: Task, events: Sequence[Mapping[str, Any]]) -> list[Mark]:
    """Check events given in seconds from the clip's start, and return them as unsaved marks."""
    clip = task.clip
    labels = by_spelling(task.batch.study)
    marks = []
    for number, event in enumerate(events, 1):
        try:
            if not 0 <= event["start_s"] < event["end_s"] <= clip.duration_s + ROUNDING_SECONDS:
                raise Refusal(f"it must run forwards between 0 and {clip.duration_s} s.")
            start = clip.start + to_samples(event["start_s"])
            end = min(clip.start + to_samples(event["end_s"]), clip.end)
            if start >= end:
                raise Refusal("it is shorter than one sample.")
            if key_of(event["label"]) not in labels:
                raise Refusal(f"{event['label']!r} is not one of {', '.join(labels)}.")
            label = labels[key_of(event["label"])]
            onsets_s = event.get("onsets_s")
            if not task.batch.study.sound.is_cough:
                if onsets_s:
                    raise Refusal("it has onsets, which only a study of coughs keeps.")
                onsets_s = None
            onsets = _onsets(clip.span, Span(start, end), label, onsets_s)
            marks.append(
                Mark(
                    start=start,
                    end=end,
                    label=label,
                    coughs=None if onsets is None else len(onsets),
                    onsets=onsets or [],
                    source=choice_named(Source, event.get("source", ""), "source"),
                    confidence=choice_named(Confidence, event.get("confidence", ""), "confidence"),
                    noise=choice_named(Noise, event.get("noise", ""), "kind of noise"),
                    proposed=how_proposed(task, event, label),
                )
            )
        except Refusal as refusal:
            raise Refusal(f"Event {number}: {refusal}") from None
    return list({mark.content: mark for mark in marks}.values())


def _onsets(
    clip: Span, event: Span, label: Label, onsets_s: Sequence[float] | None
) -> list[int] | None:
    """Check an event's onsets, and return them in recording time, or None if it is uncounted."""
    if onsets_s and label.key != COUGH:
        raise Refusal("only a cough has onsets.")
    # Only an episode that began before the clip can have no onset in it.
    has_only_a_tail = label.key == COUGH and event.start - clip.start <= AT_THE_EDGE
    if onsets_s is None or not (onsets_s or has_only_a_tail):
        return None
    earliest, latest = (to_seconds(edge - clip.start) for edge in event)
    if not all(lies_within(at, earliest, latest) for at in onsets_s):
        raise Refusal("each onset must lie between its start and its end.")
    return clamped_onsets((clip.start + to_samples(at) for at in onsets_s), event)


def _labels_covered(
    task: Task, marks: Sequence[Mark], offered: Collection[str] | None
) -> list[str]:
    """Return the labels that an answer speaks for: those that its page asked about."""
    if task.batch.stage == Stage.CHECK:
        return [task.batch.study.target]
    marked = {mark.label_id for mark in marks}
    labels = task.batch.study.labels.all()
    if offered is None:
        offered = [label.key for label in labels if label.offered]
    return [label.key for label in labels if label.key in offered or label.pk in marked]


def _is_blind(task: Task) -> bool:
    if task.blind_answer is None:
        return True
    rulings = Answer.objects.filter(task__clip=task.clip, task__batch__stage=Stage.REVIEW)
    return not (
        task.batch.released
        or task.notes.exists()
        or rulings.filter(pk__gt=task.blind_answer.pk).exists()
    )


def _same(saved: Iterable[Mark], marks: Sequence[Mark]) -> bool:
    return {mark.content for mark in saved} == {mark.content for mark in marks}
