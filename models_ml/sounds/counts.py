"""Counts sounds for other pages, so that a count equals what its link to Sounds then shows."""

from collections import Counter, defaultdict
from collections.abc import Collection

from django.db.models import Count, Q

from annotation.answers.heard import FLAGGED
from annotation.models import OTHERS, ClipStatus, Event
from ingest.audio.spans import covers
from ingest.models import Recording
from models_ml.models import Detection
from studyapp.models import Study


def cough_counts_by_recording(study: Study, ids: Collection[int]) -> dict[int, tuple[int, int]]:
    """Return each recording's episodes of the target: those that people found, and the model's.

    They are counted afresh. The table of sounds could still say 0 for a recording that is new.
    """
    ready = Recording.objects.filter(pk__in=ids, state=Recording.State.READY).only("study")
    listed = [recording.pk for recording in ready if recording.study_id == study.pk]
    events = Event.objects.filter(recording__in=listed, label__key=study.target)
    # As `reading.py` groups them, but without reading the many rows of a day-long file.
    of_others = Q(source__in=OTHERS)
    episodes = (
        Count("episode_start", distinct=True, filter=of_others)
        + Count("episode_start", distinct=True, filter=~of_others)
        + Count("pk", filter=Q(episode_start=None))
    )
    by_people = Counter(dict(events.values_list("recording").annotate(episodes=episodes)))
    detections = Detection.objects.filter(recording__in=listed, label_key=study.target)
    by_model = Counter(dict(detections.values_list("recording").annotate(Count("pk"))))
    flagged = defaultdict(list)
    for status in ClipStatus.objects.filter(
        FLAGGED, study=study, clip__recording__in=listed
    ).select_related("clip"):
        flagged[status.clip.recording_id].append(status.clip.span)
    starts = detections.filter(recording__in=list(flagged)).values_list("recording", "start")
    by_model.subtract(pk for pk, start in starts.iterator() if covers(flagged[pk], start))
    return {pk: (by_people[pk], by_model[pk]) for pk in ids}
