"""Settles a clip: brings its status, queue entries and events into line with its answers.

Call these functions inside a transaction that has locked the recording.
"""

from collections.abc import Sequence

from django.db.models import Q, QuerySet
from django.utils import timezone

from annotation import hooks
from annotation.answers.contradictions import contradicted_clips
from annotation.answers.label_rule import Opinion, decide, in_stage
from annotation.answers.opinions import opinions_of_clip
from annotation.events.merging import holds_event
from annotation.events.rebuilding import rebuild_events
from annotation.models import Answer, ClipStatus, Event, Review, Stage, Task
from annotation.queue.entries import close_listening, update_listening, update_reviewing
from ingest.adherence.totals import note_change
from ingest.audio.spans import RATE, Span
from ingest.models import Clip, Recording
from studyapp.server.prepared_queries import prepared

# Longer than any clip, so that all the neighbours of a clip's neighbours lie within it.
NEARBY = 15 * RATE


def settle_clip(clip: Clip, answered: Task | None = None) -> None:
    """Apply the label rule to a clip, and update all that follows from it.

    `answered` is the task whose answer has just changed, if any.
    """
    recording = clip.recording
    status = _status_of(clip.pk)[0]
    status.clip, recording.study = clip, status.study
    before, flag_before = _what_events_rest_on(status), status.flag
    opinions = _apply_rule(status)
    given = answered.latest_answer if answered else None
    if status.flag or not given or given.outcome in Answer.FLAGS:
        status.flag, status.flag_upheld = _flag(clip)
    ruled = status.review == Review.REVIEWED and not status.flag
    status.gold = ruled and status.fine_answer is not None and status.fine_answer.gold
    status.stale = False
    status.save()
    if status.flag == Answer.Outcome.PRIVATE and status.flag != flag_before:
        hooks.clip_made_private.run(clip)

    update_listening(status, opinions, answered)
    touched, sounds = [status], _target_spans(recording)
    is_by_the_target = any(span.overlap(clip.span) > 0 for span in sounds)
    if before != _what_events_rest_on(status) or is_by_the_target or status.contradicted:
        touched = _follow_contradictions(recording, clip.span)
        rebuild_events(recording)
        sounds = _target_spans(recording)
    _update_training_labels(recording, touched, sounds)
    update_reviewing(touched, answered)
    note_change([recording.participant_id])


def settle_import(recording: Recording) -> None:
    """Update a recording's events, statuses and queue entries after labels were imported."""
    if recording.label_imports.filter(complete=True).exists():
        # With complete labels, what silence removal lost is known without a sample.
        recording.clips.filter(status__from_silence=True, tasks=None).delete()
        statuses = ClipStatus.objects.filter(clip__recording=recording, imported=False)
        statuses.update(imported=True, labelled_at=timezone.now())
        close_listening(recording)
    touched = _follow_contradictions(recording, Span(0, recording.samples))
    rebuild_events(recording)
    _update_training_labels(recording, touched, _target_spans(recording))
    update_reviewing(touched)
    note_change([recording.participant_id])


@prepared
def _status_of(clip_id: int) -> QuerySet[ClipStatus]:
    return ClipStatus.objects.select_related("study").filter(clip=clip_id)


def _apply_rule(status: ClipStatus) -> list[Opinion]:
    """Set what a clip's own answers decide, without saving it, and return those answers."""
    opinions = opinions_of_clip(status.pk)
    decision = decide(opinions, status.study.answers_required)
    status.relevant, status.fine_answer_id = decision.relevant, decision.standing_answer
    status.review, status.hearings = decision.review, decision.hearings
    status.contested, status.labelled_at = decision.contested, timezone.now()
    status.ruled_early = _is_ruled_early(status, opinions)
    if status.contradicted and status.review in (Review.SINGLE, Review.AGREED):
        status.review = Review.DISPUTED
    return opinions


def _is_ruled_early(status: ClipStatus, opinions: Sequence[Opinion]) -> bool:
    rulings = in_stage(opinions, Stage.REVIEW)
    is_answered = status.imported or status.relevant is False or in_stage(opinions, Stage.FINE)
    if not rulings or is_answered or status.is_excerpt:
        return False
    return any(began < rulings[0].at for began in hooks.sample_began.collect(status.study))


def _follow_contradictions(recording: Recording, span: Span) -> list[ClipStatus]:
    """Dispute the contradicted clips that overlap a span, and return all that overlap it."""
    nearby = list(
        ClipStatus.objects.filter(
            clip__recording=recording,
            clip__start__lt=span.end + NEARBY,
            clip__end__gt=max(0, span.start - NEARBY),
        ).select_related("clip")
    )
    contradicted = contradicted_clips(recording, nearby)
    overlapping = [status for status in nearby if status.clip.span.overlap(span) > 0]
    for status in overlapping:
        if status.contradicted != (status.pk in contradicted):
            status.contradicted = not status.contradicted
            _apply_rule(status)
            status.save()
    return overlapping


def _target_spans(recording: Recording) -> list[Span]:
    return [Span(*span) for span in _event_edges(recording.pk, recording.study.target)]


@prepared
def _event_edges(recording_id: int, key: str) -> QuerySet[Event, tuple[int, int]]:
    return Event.objects.filter(recording=recording_id, label__key=key).values_list("start", "end")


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


def _update_training_labels(
    recording: Recording, statuses: Sequence[ClipStatus], sounds: list[Span]
) -> None:
    others = _troubled_statuses(recording.pk)
    changed: dict[bool | None, list[int]] = {}
    for status in statuses:
        overlapping = [other for other in others if other.clip.span.overlap(status.clip.span) > 0]
        cough = _training_label(status, sounds, overlapping)
        if cough != status.cough:
            changed.setdefault(cough, []).append(status.pk)
            status.cough = cough
    for cough, clips in changed.items():
        ClipStatus.objects.filter(pk__in=clips).update(cough=cough, labelled_at=timezone.now())


@prepared
def _troubled_statuses(recording_id: int) -> QuerySet[ClipStatus]:
    troubled = Q(flag=Answer.Outcome.PRIVATE) | Q(contested=True) | Q(contradicted=True)
    return ClipStatus.objects.filter(troubled, clip__recording=recording_id).select_related("clip")


def _training_label(
    status: ClipStatus, sounds: list[Span], troubled: Sequence[ClipStatus]
) -> bool | None:
    """Say whether a clip holds the target. `troubled` overlap it, and are private or in doubt."""
    if status.flag or status.contested or status.contradicted:
        return None
    # Ordinary clips share only a second, but an excerpt can be all that mattered in a clip.
    private = [other for other in troubled if other.flag == Answer.Outcome.PRIVATE]
    if any(status.is_excerpt or other.is_excerpt for other in private):
        return None
    if status.coughs_are_known:
        return holds_event(status.clip.span, sounds)
    # Excerpts overlap, so one that nobody heard would only repeat its neighbour's sound.
    if status.is_excerpt:
        return None
    in_doubt = [other.clip.span for other in troubled if not other.flag]
    sure = [one for one in sounds if all(one.overlap(span) <= 0 for span in in_doubt)]
    return holds_event(status.clip.span, sure) or None
