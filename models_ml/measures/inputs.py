"""Reading what is known of a participant's recordings, for counting."""

from django.db.models import QuerySet

from annotation.models import COUGH, OTHERS, ClipStatus, Event, LabelImport
from ingest.audio.spans import Span
from ingest.models import Recording
from models_ml.measures.counting import CountableRecording, Episode
from models_ml.models import Detection


def countable_recordings(recordings: QuerySet[Recording]) -> dict[int, CountableRecording]:
    """By recording, in order of time. One from a dead microphone is a gap, and not a quiet time."""
    usable = recordings.filter(state=Recording.State.READY).exclude(microphone="dead")
    rows = usable.order_by("started_at", "pk").values_list(
        "pk", "started_at", "samples", "scoring__model__number"
    )
    sounds = {
        pk: CountableRecording(start.timestamp() if start else 0, n, model)
        for pk, start, n, model in rows
    }
    ids = usable.values("pk")
    detections = Detection.objects.filter(recording__in=ids, label_key=COUGH).order_by("start")
    events = Event.objects.filter(recording__in=ids, label__key=COUGH)
    statuses = ClipStatus.objects.filter(
        clip__recording__in=ids, labelled_at__isnull=False, imported=False
    )
    flagged = ClipStatus.objects.filter(clip__recording__in=ids, imported=True).exclude(flag="")
    complete = LabelImport.objects.filter(recording__in=ids, complete=True)
    # A recording that arrives between these queries is left for the next count.
    spare = CountableRecording(0, 0)
    for pk, start, end in detections.values_list("recording", "start", "end"):
        sounds.get(pk, spare).detections.append(Span(start, end))
    for pk, start, end, source in events.values_list("recording", "start", "end", "source"):
        sounds.get(pk, spare).labels.append(Episode(Span(start, end), True, source in OTHERS))
    for status in (statuses | flagged).select_related("clip"):
        sound = sounds.get(status.clip.recording_id, spare)
        if status.flag:
            sound.withheld.append(status.clip.span)
        elif status.coughs_are_known:
            sound.heard.append(status.clip.span)
    for pk in complete.values_list("recording", flat=True):
        sound = sounds.get(pk, spare)
        sound.heard = [Span(0, sound.samples)]
    return sounds
