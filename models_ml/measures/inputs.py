"""Reads from the database what counting needs to know of recordings."""

from collections import defaultdict

from django.db.models import Q, QuerySet

from annotation.answers.heard import FLAGGED, heard_spans
from annotation.events.onsets import Count
from annotation.models import COUGH, OTHERS, ClipStatus, Event, LabelImport
from ingest.audio.spans import Span
from ingest.models import Recording
from models_ml.measures.countable import CountableRecording, Episode
from models_ml.models import Detection


def countable_recordings(recordings: QuerySet[Recording]) -> dict[int, CountableRecording]:
    """Read the detections, labels and heard stretches of recordings, by id and in order of time.

    One from a dead microphone is left out, so that it is a gap and not a quiet time.
    """
    usable = recordings.filter(state=Recording.State.READY).exclude(microphone="dead")
    rows = usable.order_by("started_at", "pk").values_list(
        "pk", "started_at", "samples", "scoring__model__number"
    )
    countable = {
        pk: CountableRecording(start.timestamp() if start else 0, samples, model)
        for pk, start, samples, model in rows
    }
    ids = usable.values("pk")

    # A recording that arrives between these queries is left for the next count.
    spare = CountableRecording(0, 0)
    detections = Detection.objects.filter(recording__in=ids, label_key=COUGH).order_by("start")
    counted = ("recording", "start", "end", "coughs", "onsets")
    for pk, start, end, coughs, onsets in detections.values_list(*counted):
        recording = countable.get(pk, spare)
        recording.detections.append(Span(start, end))
        recording.counts[Episode(Span(start, end), by_person=False)] = Count(coughs, tuple(onsets))
    events = Event.objects.filter(recording__in=ids, label__key=COUGH).order_by("start")
    for pk, start, end, coughs, onsets, source in events.values_list(*counted, "source"):
        recording = countable.get(pk, spare)
        episode = Episode(Span(start, end), by_person=True, of_another=source in OTHERS)
        recording.labels.append(episode)
        recording.counts[episode] = Count(coughs, tuple(onsets))

    # A complete import speaks for its whole recording, so of its clips only the flagged matter.
    telling = Q(labelled_at__isnull=False, imported=False) | (Q(imported=True) & FLAGGED)
    statuses = defaultdict(list)
    for status in ClipStatus.objects.filter(telling, clip__recording__in=ids).select_related(
        "clip"
    ):
        statuses[status.clip.recording_id].append(status)
    imports = LabelImport.objects.filter(recording__in=ids, complete=True)
    complete = set(imports.values_list("recording", flat=True))
    for pk, recording in countable.items():
        spans = heard_spans(statuses[pk], recording.samples, is_complete=pk in complete)
        recording.heard, recording.withheld = spans.settled, spans.withheld
    return countable
