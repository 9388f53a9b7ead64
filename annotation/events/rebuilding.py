"""A recording's events, worked out from the marks that stand."""

from django.db.models import Max, QuerySet

from annotation.events.merging import Sighting, episodes
from annotation.models import Answer, ClipStatus, Event, Mark
from ingest.audio.spans import Span
from ingest.models import Recording
from studyapp.errors import Conflict


def rebuild_events(recording: Recording) -> None:
    statuses = ClipStatus.objects.filter(clip__recording=recording, flag="")
    answered = statuses.exclude(fine_answer=None)
    views: dict[int | None, Span] = {
        answer: Span(start, end)
        for answer, start, end in answered.values_list("fine_answer", "clip__start", "clip__end")
    }
    private = [clip.span for clip in recording.clips.filter(status__flag=Answer.Outcome.PRIVATE)]
    marks = [
        *Mark.objects.filter(answer__in=answered.values("fine_answer")),
        *(m for m in imported_marks(recording) if all(m.span.overlap(p) <= 0 for p in private)),
    ]
    whole = Span(0, recording.samples)
    sightings = [
        Sighting(
            m.span, m.label_id, (m.answer_id, m.label_import_id), views.get(m.answer_id, whole)
        )
        for m in marks
    ]
    events = (_event(recording, [marks[index] for index in group]) for group in episodes(sightings))
    wanted = {(event.content, event.origin): event for event in events}
    stale = [e.pk for e in recording.events.all() if not wanted.pop((e.content, e.origin), None)]
    Event.objects.filter(pk__in=stale).delete()
    Event.objects.bulk_create(wanted.values())


def imported_marks(recording: Recording) -> QuerySet[Mark]:
    """From the last complete import onwards."""
    since = recording.label_imports.filter(complete=True).aggregate(last=Max("pk"))["last"] or 0
    return Mark.objects.filter(label_import__recording=recording, label_import__gte=since)


def refuse_if_labelled(recording: Recording) -> None:
    answers = Answer.objects.filter(task__clip__recording=recording)
    if answers.exists() or recording.label_imports.exists():
        raise Conflict("This recording has answers or imported labels, so it cannot be removed.")


def _event(recording: Recording, marks: list[Mark]) -> Event:
    # Whoever heard the most of it is believed about the rest; of equals, the later, who corrects.
    marks = sorted(marks, key=lambda mark: (-mark.span.length, -mark.pk))
    details = {
        field: next((getattr(mark, field) for mark in marks if getattr(mark, field)), "")
        for field in ("source", "confidence", "noise", "proposed")
    }
    annotated = any(mark.answer_id for mark in marks)
    return Event(
        recording=recording,
        start=min(mark.start for mark in marks),
        end=max(mark.end for mark in marks),
        label_id=marks[0].label_id,
        origin=Event.Origin.ANNOTATION if annotated else Event.Origin.IMPORT,
        **details,
    )
