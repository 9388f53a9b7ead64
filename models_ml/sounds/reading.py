"""Works out a participant's sounds from their events and detections, by the measures' rules."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from django.db.models import Q

from annotation.answers.heard import FLAGGED, imported_labels, marked_spans
from annotation.models import OTHERS, ClipStatus, Event, Review
from ingest.audio.spans import Span, covers, hull, to_seconds
from ingest.models import Recording
from models_ml.measures.countable import CountableRecording, Episode
from models_ml.measures.nearby import Nearby
from models_ml.models import Detection, Sound
from studyapp.models import Participant

RECORDINGS_AT_ONCE = 500

# The fields of a `Sound`, apart from its study and participant.
Fields = dict[str, Any]


class _Marked(NamedTuple):
    """An episode of the target, or an event of another label, with the events in it."""

    label_key: str
    span: Span
    events: list[Event]

    @property
    def source(self) -> str:
        return next((event.source for event in self.events if event.source), "")


def sounds_of(participant: Participant) -> Iterator[Fields]:
    """Yield a participant's sounds. Call it inside `snapshot`."""
    with_sounds = sorted(
        {
            pk
            for table in (Event, Detection)
            for pk in table.objects.filter(recording__participant=participant).values_list(
                "recording", flat=True
            )
        }
    )
    for first in range(0, len(with_sounds), RECORDINGS_AT_ONCE):
        yield from _in_recordings(participant, with_sounds[first : first + RECORDINGS_AT_ONCE])


def _in_recordings(participant: Participant, ids: list[int]) -> Iterator[Fields]:
    ready = Recording.objects.filter(pk__in=ids, state=Recording.State.READY)
    recordings = list(ready.only("started_at", "clock_is_impossible", "samples"))
    events, detections, statuses = defaultdict(list), defaultdict(list), defaultdict(list)
    for event in Event.objects.filter(recording__in=ids).select_related("label").order_by("start"):
        events[event.recording_id].append(event)
    for detection in Detection.objects.filter(recording__in=ids).defer("onsets").order_by("start"):
        detections[detection.recording_id].append(detection)
    # A complete import speaks for its whole recording, so of its clips only the flagged matter.
    telling = ClipStatus.objects.filter(Q(labelled_at__isnull=False, imported=False) | FLAGGED)
    for status in telling.filter(clip__recording__in=ids).select_related("clip", "fine_answer"):
        statuses[status.clip.recording_id].append(status)
    imported, target = imported_labels(recordings), participant.study.target
    for recording in recordings:
        own = statuses[recording.pk]
        flagged = [status.clip.span for status in own if status.flag]
        found = [one for one in detections[recording.pk] if not covers(flagged, one.start)]
        marked = _episodes(events[recording.pk])
        heard = marked_spans(own, recording.samples, imported.get(recording.pk, ()), target)
        for fields in (*_by_people(marked, found), *_by_model(found, marked, heard)):
            yield fields | _place(participant, recording, fields["start"])


def _episodes(events: Iterable[Event]) -> list[_Marked]:
    """Join the events of each episode. Other people's sounds are episodes of their own."""
    groups: dict[object, list[Event]] = defaultdict(list)
    for event in events:
        if event.episode_start is None:
            groups[event.pk].append(event)
        else:
            groups[event.source in OTHERS, event.episode_start].append(event)
    return [_Marked(own[0].label.key, hull(e.span for e in own), own) for own in groups.values()]


def _by_people(marked: Sequence[_Marked], detections: Sequence[Detection]) -> Iterator[Fields]:
    detected = Nearby((found.span, found) for found in detections)
    for one in marked:
        counts = [event.coughs for event in one.events if event.coughs is not None]
        reviews = [event.review for event in one.events if event.review]
        there = detected.overlapping(one.span)
        scores = (found.score for found in there if found.label_key == one.label_key)
        is_imported = all(event.origin == Event.Origin.IMPORT for event in one.events)
        yield {
            "start": one.span.start,
            "end": one.span.end,
            "label_key": one.label_key,
            "found_by": Sound.FoundBy.IMPORT if is_imported else Sound.FoundBy.ANNOTATION,
            "source": one.source,
            "coughs": sum(counts) if len(counts) == len(one.events) else None,
            "score": max(scores, default=None),
            "verdict": "",
            "review": min(reviews, key=Review.values.index, default=""),
        }


def _by_model(
    detections: Sequence[Detection], marked: Sequence[_Marked], heard: dict[str, list[Span]]
) -> Iterator[Fields]:
    for label_key in {one.label_key for one in detections}:
        labels = Nearby(
            (event.span, Episode(event.span, by_person=True, of_another=event.source in OTHERS))
            for one in marked
            if one.label_key == label_key
            for event in one.events
        )
        settled = Nearby((span, span) for span in heard[label_key])
        for detection in (one for one in detections if one.label_key == label_key):
            span = detection.span
            yield {
                "start": detection.start,
                "end": detection.end,
                "label_key": label_key,
                "found_by": Sound.FoundBy.MODEL,
                "source": "",
                "coughs": detection.coughs,
                "score": detection.score,
                "verdict": _verdict(span, labels.overlapping(span), settled.overlapping(span)),
                "review": "",
            }


def _verdict(detection: Span, labels: list[Episode], heard: list[Span]) -> str:
    """Return what people said of a detection, given the marks and the heard audio around it."""
    around = CountableRecording(0, 0, detections=[detection], labels=labels, heard=heard)
    ((_, is_confirmed),) = around.verdicts()
    if is_confirmed is None:
        return ""
    if is_confirmed:
        return Sound.Verdict.CONFIRMED
    return Sound.Verdict.OF_ANOTHER if labels else Sound.Verdict.REJECTED


def _place(participant: Participant, recording: Recording, start: int) -> Fields:
    if recording.started_at is None or recording.clock_is_impossible:
        return {"recording_id": recording.pk, "at": 0, "day": None, "hour": None}
    at = recording.started_at.timestamp() + to_seconds(start)
    local = datetime.fromtimestamp(at, UTC).astimezone(participant.zone)
    return {"recording_id": recording.pk, "at": at, "day": local.date(), "hour": local.hour}
