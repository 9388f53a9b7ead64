"""Works out a recording's events from the marks that stand."""

from django.db.models import Max, QuerySet

from annotation.events.event_counts import count_of, place_in_episodes
from annotation.events.merging import MarkInView, episodes
from annotation.events.rulings import Ruling, after_rulings
from annotation.models import OTHERS, Answer, ClipStatus, Event, Mark, Review
from ingest.audio.spans import Span, without
from ingest.models import Recording
from studyapp.errors import Conflict


def rebuild_events(recording: Recording) -> None:
    """Merge a recording's standing marks into events, and store those that have changed."""
    statuses = ClipStatus.objects.filter(clip__recording=recording, flag="")
    answered = statuses.exclude(fine_answer=None)
    views: dict[int | None, Span] = {}
    reviews: dict[int | None, str] = {}
    rulings = []
    target = recording.study.target
    of_answer = "fine_answer", "fine_answer__labels", "fine_answer__restates"
    for answer, labels, restates, review, *span in answered.values_list(
        *of_answer, "review", "clip__start", "clip__end"
    ):
        views[answer] = Span(*span)
        reviews[answer] = review
        if review == Review.REVIEWED:
            rulings.append(Ruling(answer, Span(*span), {target, *labels}, restates or answer))
    private = [clip.span for clip in recording.clips.filter(status__flag=Answer.Outcome.PRIVATE)]
    # In a fixed order, so that the events and their ids come out the same on every database.
    answers_marks = Mark.objects.filter(answer__in=answered.values("fine_answer")).order_by("pk")
    imported = imported_marks(recording).select_related("label_import", "label").order_by("pk")
    marks = after_rulings(
        [
            *(
                mark
                for mark in answers_marks.select_related("label")
                if without([mark.span], private)
            ),
            *(mark for mark in imported if all(mark.span.overlap(p) <= 0 for p in private)),
        ],
        rulings,
    )
    whole = Span(0, recording.samples)
    sightings = [
        MarkInView(
            m.span,
            m.label_id,
            (m.answer_id, m.label_import_id),
            views.get(m.answer_id, whole),
            of_another=m.source in OTHERS,
        )
        for m in marks
    ]
    events = [
        _event(recording, [(marks[i], sightings[i]) for i in group], reviews)
        for group in episodes(sightings)
    ]
    place_in_episodes(recording, events)
    wanted = {_identity(event): event for event in events}
    stale = [e.pk for e in recording.events.all() if not wanted.pop(_identity(e), None)]
    Event.objects.filter(pk__in=stale).delete()
    Event.objects.bulk_create(wanted.values())


def imported_marks(recording: Recording) -> QuerySet[Mark]:
    """Return the imported marks that stand: those from the last complete import onwards."""
    since = recording.label_imports.filter(complete=True).aggregate(last=Max("pk"))["last"] or 0
    return Mark.objects.filter(label_import__recording=recording, label_import__gte=since)


def refuse_if_labelled(recording: Recording) -> None:
    """Refuse to remove a recording that has answers or imported labels."""
    answers = Answer.objects.filter(task__clip__recording=recording)
    if answers.exists() or recording.label_imports.exists():
        raise Conflict("This recording has answers or imported labels, so it cannot be removed.")


def _identity(event: Event) -> tuple:
    return event.content, event.origin, event.review, event.imported_from, event.episode_start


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
    of_another = details["source"] in OTHERS
    count = count_of(seen, reviews, of_another=of_another, gap=recording.study.gap_samples)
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
