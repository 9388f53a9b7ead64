"""Works out a recording's events from the marks that stand."""

from collections.abc import Iterable

from django.db.models import Max, QuerySet

from annotation.events.episodes import episode_starts
from annotation.events.merging import MarkInView, episodes
from annotation.events.onsets import Count, CountedMark, each_onset_once, merged_count
from annotation.models import COUGH, OTHERS, Answer, ClipStatus, Event, Label, Mark, Review
from ingest.audio.spans import Span
from ingest.models import Recording
from studyapp.errors import Conflict


def rebuild_events(recording: Recording) -> None:
    """Merge a recording's standing marks into events, and store those that have changed."""
    statuses = ClipStatus.objects.filter(clip__recording=recording, flag="")
    answered = statuses.exclude(fine_answer=None)
    views: dict[int | None, Span] = {}
    reviews: dict[int | None, str] = {}
    for answer, review, *span in answered.values_list(
        "fine_answer", "review", "clip__start", "clip__end"
    ):
        views[answer] = Span(*span)
        reviews[answer] = review
    private = [clip.span for clip in recording.clips.filter(status__flag=Answer.Outcome.PRIVATE)]
    ruled = [views[answer] for answer, review in reviews.items() if review == Review.REVIEWED]
    marks = [
        mark
        for mark in (
            *Mark.objects.filter(answer__in=answered.values("fine_answer")),
            *(
                m
                for m in imported_marks(recording).select_related("label_import")
                if all(m.span.overlap(p) <= 0 for p in private)
            ),
        )
        # A reviewer heard all of a mark that lies inside their clip, and has the last word on it.
        if reviews.get(mark.answer_id) == Review.REVIEWED
        or all(mark.span.overlap(clip) < mark.span.length for clip in ruled)
    ]
    whole = Span(0, recording.samples)
    sightings = [
        MarkInView(
            m.span, m.label_id, (m.answer_id, m.label_import_id), views.get(m.answer_id, whole)
        )
        for m in marks
    ]
    events = [
        _event(recording, [(marks[i], sightings[i]) for i in group], reviews)
        for group in episodes(sightings)
    ]
    _place_in_episodes(recording, events)
    wanted = {_identity(event): event for event in events}
    stale = [e.pk for e in recording.events.all() if not wanted.pop(_identity(e), None)]
    Event.objects.filter(pk__in=stale).delete()
    Event.objects.bulk_create(wanted.values())


def imported_marks(recording: Recording) -> QuerySet[Mark]:
    """Return the imported marks that stand: those from the last complete import onwards."""
    since = recording.label_imports.filter(complete=True).aggregate(last=Max("pk"))["last"] or 0
    return Mark.objects.filter(label_import__recording=recording, label_import__gte=since)


def latest_of_each(marks: Iterable[Mark]) -> list[Mark]:
    """Of imported marks that differ only in their count, keep the last: it corrects the others."""
    return list(
        {mark.content_without_count: mark for mark in sorted(marks, key=lambda m: m.pk)}.values()
    )


def refuse_if_labelled(recording: Recording) -> None:
    """Refuse to remove a recording that has answers or imported labels."""
    answers = Answer.objects.filter(task__clip__recording=recording)
    if answers.exists() or recording.label_imports.exists():
        raise Conflict("This recording has answers or imported labels, so it cannot be removed.")


def _identity(event: Event) -> tuple:
    return event.content, event.origin, event.review, event.imported_from, event.episode_start


def _place_in_episodes(recording: Recording, events: list[Event]) -> None:
    """Say which episode each cough is in, and count none twice. Other people's are kept apart."""
    if not events:
        return
    cough = Label.objects.filter(study=recording.study_id, key=COUGH).values_list("pk").first()
    for of_another in (False, True):
        own = [e for e in events if (e.label_id,) == cough and (e.source in OTHERS) == of_another]
        own.sort(key=lambda event: event.span)
        starts = episode_starts([event.span for event in own])
        counts = each_onset_once([Count(event.coughs, tuple(event.onsets)) for event in own])
        for event, start, count in zip(own, starts, counts, strict=True):
            event.episode_start, event.coughs, event.onsets = (
                start,
                count.coughs,
                list(count.onsets),
            )


def _count_of(
    seen: list[tuple[Mark, MarkInView]], reviews: dict[int | None, str], *, of_another: bool
) -> Count:
    """Return the count of the event that these marks make."""
    in_order = sorted(seen, key=lambda pair: pair[0].pk)
    standing = latest_of_each(mark for mark, _ in in_order if mark.label_import_id)
    # Whoever told two people's coughs apart is heard only on the one that the event is of.
    told_apart = {view.witness for mark, view in seen if (mark.source in OTHERS) == of_another}
    counted = []
    for mark, view in in_order:
        if (mark.source in OTHERS) != of_another and view.witness in told_apart:
            continue
        if mark.label_import and mark not in standing:
            continue
        # An import that is not complete says nothing of the audio between its marks.
        is_partial = mark.label_import and not mark.label_import.complete
        own = view._replace(witness=mark.pk, view=mark.span) if is_partial else view
        is_ruling = reviews.get(mark.answer_id) == Review.REVIEWED
        counted.append(CountedMark(own, Count(mark.coughs, tuple(mark.onsets)), is_ruling))
    return merged_count(counted)


def _event(
    recording: Recording, seen: list[tuple[Mark, MarkInView]], reviews: dict[int | None, str]
) -> Event:
    # A reviewer is believed first, then whoever heard most of it, then the later, who corrects.
    marks = sorted(
        (mark for mark, _ in seen),
        key=lambda m: (reviews.get(m.answer_id) != Review.REVIEWED, -m.span.length, -m.pk),
    )
    details = {
        field: next((getattr(mark, field) for mark in marks if getattr(mark, field)), "")
        for field in ("source", "confidence", "noise", "proposed")
    }
    count = _count_of(seen, reviews, of_another=details["source"] in OTHERS)
    states = [reviews[mark.answer_id] for mark in marks if mark.answer_id]
    weakest = min(states, key=Review.values.index, default="")
    return Event(
        recording=recording,
        start=min(mark.start for mark in marks),
        end=max(mark.end for mark in marks),
        label_id=marks[0].label_id,
        origin=Event.Origin.ANNOTATION if states else Event.Origin.IMPORT,
        review=Review.REVIEWED if Review.REVIEWED in states else weakest,
        imported_from=next(
            (m.label_import.origin for m in sorted(marks, key=lambda m: m.pk) if m.label_import), ""
        ),
        coughs=count.coughs,
        onsets=list(count.onsets),
        **details,
    )
