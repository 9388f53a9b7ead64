"""Reads from the database what counting needs to know of recordings."""

from collections import defaultdict

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from annotation.answers.heard import FLAGGED, heard_spans
from annotation.events.onsets import Count
from annotation.models import OTHERS, ClipStatus, Event, LabelImport
from ingest.audio.spans import Span
from ingest.models import Recording, Segment
from models_ml.measures.countable import CountableRecording, Episode
from models_ml.models import Detection
from studyapp.models import Study


def needs_model(study: Study) -> bool:
    """Say whether nothing will score a study until it trains a model. Coughs have a starter."""
    return not study.sound.is_cough and not study.trained_models.filter(active=True).exists()


def with_live_microphone(recordings: QuerySet[Recording]) -> QuerySet[Recording]:
    """Leave out the recordings of a dead microphone, so that they are gaps and not quiet times.

    It was not dead if someone marked the target in it, or if the recorder is known to have a gate.
    """
    marked = _events_of_the_target().filter(recording=OuterRef("pk"))
    return recordings.filter(
        ~Q(microphone="dead") | Q(participant__has_noise_gate=True) | Exists(marked)
    )


def countable_recordings(recordings: QuerySet[Recording]) -> dict[int, CountableRecording]:
    """Read recordings' heard stretches, and their target's detections and labels, by id and time.

    Call it inside `snapshot`, or an answer could be seen as heard but without its marks.
    """
    usable = with_live_microphone(recordings.filter(state=Recording.State.READY))
    rows = usable.order_by("started_at", "pk").values_list(
        "pk", "started_at", "samples", "scoring__model__number"
    )
    countable = {
        pk: CountableRecording(start.timestamp() if start else 0, samples, model)
        for pk, start, samples, model in rows
    }
    ids = usable.values("pk")

    # Outside a snapshot, a recording can arrive between these queries.
    spare = CountableRecording(0, 0)
    segments = Segment.objects.filter(recording__in=ids)
    for pk, start, end in segments.values_list("recording", "start", "end"):
        countable.get(pk, spare).kept.append(Span(start, end))
    detections = Detection.objects.filter(
        recording__in=ids, label_key=F("recording__study__target")
    ).order_by("start")
    counted = ("recording", "start", "end", "coughs", "onsets")
    for pk, start, end, coughs, onsets in detections.values_list(*counted):
        recording = countable.get(pk, spare)
        recording.detections.append(Span(start, end))
        recording.counts[Episode(Span(start, end), by_person=False)] = Count(coughs, tuple(onsets))
    events = _events_of_the_target().filter(recording__in=ids).order_by("start")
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


def _events_of_the_target() -> QuerySet[Event]:
    return Event.objects.filter(label__key=F("label__study__target"))
