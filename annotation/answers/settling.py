"""Settles a clip: brings its status, queue entries and events into line with its answers.

Call these functions inside a transaction that has locked the recording.
"""

from collections.abc import Sequence

from django.db.models import F
from django.utils import timezone

from annotation.answers.label_rule import decide
from annotation.answers.opinions import counted_tasks, read_opinions
from annotation.events.merging import holds_event
from annotation.events.rebuilding import rebuild_events
from annotation.models import COUGH, Answer, ClipStatus, Review, Task
from annotation.queue.entries import close_listening, update_listening, update_reviewing
from ingest.audio.spans import Span
from ingest.models import Arrivals, Clip, Recording


def settle_clip(clip: Clip, answered: Task | None = None) -> None:
    """Apply the label rule to a clip, and update all that follows from it.

    `answered` is the task whose answer has just changed, if any.
    """
    status = ClipStatus.objects.select_related("study").get(clip=clip)
    status.clip = clip
    before = _what_events_rest_on(status)
    opinions = read_opinions(counted_tasks(clip.tasks.all()))
    decision = decide(opinions, status.study.answers_required)
    status.relevant, status.fine_answer_id = decision.relevant, decision.standing_answer
    status.review, status.hearings = decision.review, decision.hearings
    status.contested, status.stale = decision.contested, False
    given = answered.latest_answer if answered else None
    if status.flag or not given or given.outcome in Answer.FLAGS:
        status.flag, status.flag_upheld = _flag(clip)
    ruled = status.review == Review.REVIEWED and not status.flag
    status.gold = ruled and status.fine_answer is not None and status.fine_answer.gold
    status.labelled_at = timezone.now()
    status.save()
    update_listening(status, opinions, answered)
    touched = [status]
    if before != _what_events_rest_on(status):
        rebuild_events(clip.recording)
        neighbours = ClipStatus.objects.filter(
            clip__recording=clip.recording, clip__start__lt=clip.end, clip__end__gt=clip.start
        )
        touched = list(neighbours.select_related("clip"))
    _update_training_labels(clip.recording, touched)
    update_reviewing(touched, answered)


def settle_import(recording: Recording) -> None:
    """Update a recording's events, statuses and queue entries after labels were imported."""
    statuses = ClipStatus.objects.filter(clip__recording=recording)
    if recording.label_imports.filter(complete=True).exists():
        # With complete labels, what silence removal lost is known without a sample.
        recording.clips.filter(status__from_silence=True, tasks=None).delete()
        statuses.filter(imported=False).update(imported=True, labelled_at=timezone.now())
        close_listening(recording)
    rebuild_events(recording)
    touched = list(statuses.select_related("clip"))
    _update_training_labels(recording, touched)
    update_reviewing(touched)
    # An imported label can lie where there is no clip whose status would show the change.
    Arrivals.objects.filter(participant=recording.participant_id).update(revision=F("revision") + 1)


def _what_events_rest_on(status: ClipStatus) -> tuple[int | None, str, str]:
    review = status.review if status.fine_answer_id else ""
    return status.fine_answer_id, status.flag, review


def _flag(clip: Clip) -> tuple[str, bool]:
    decision = clip.flag_decisions.order_by("pk").last()
    # Work that was sent back keeps its flags.
    flags = clip.tasks.filter(latest_answer__outcome__in=Answer.FLAGS)
    if decision:
        flags = flags.filter(latest_answer__created_at__gt=decision.created_at)
    raised = set(flags.values_list("latest_answer__outcome", flat=True))
    if decision and decision.upheld and (decision.upheld == "private" or "private" not in raised):
        return decision.upheld, True
    return next((str(flag) for flag in Answer.FLAGS if flag in raised), ""), False


def _update_training_labels(recording: Recording, statuses: Sequence[ClipStatus]) -> None:
    found = recording.events.filter(label__key=COUGH).values_list("start", "end")
    coughs = [Span(*span) for span in found]
    changed: dict[bool | None, list[int]] = {}
    for status in statuses:
        cough = holds_event(status.clip.span, coughs)
        if status.flag or status.contested or (cough is False and not status.coughs_are_known):
            cough = None
        if cough != status.cough:
            changed.setdefault(cough, []).append(status.pk)
            status.cough = cough
    for cough, clips in changed.items():
        ClipStatus.objects.filter(pk__in=clips).update(cough=cough, labelled_at=timezone.now())
