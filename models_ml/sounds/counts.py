"""Counts sounds for other pages, so that a count equals what its link to Sounds then shows."""

from collections import Counter
from collections.abc import Collection

from django.db.models import Count, Exists, OuterRef

from annotation.answers.heard import FLAGGED
from annotation.models import COUGH, ClipStatus, Event
from ingest.models import Recording
from models_ml.models import Detection
from models_ml.sounds.reading import episodes_of
from studyapp.models import Study


def cough_counts_by_recording(study: Study, ids: Collection[int]) -> dict[int, tuple[int, int]]:
    """Return each recording's cough episodes: those that people found, and the model's.

    They are counted afresh. The table of sounds could still say 0 for a recording that is new.
    """
    ready = Recording.objects.filter(pk__in=ids, state=Recording.State.READY).only("study")
    listed = [recording.pk for recording in ready if recording.study_id == study.pk]
    events = Event.objects.filter(recording__in=listed).select_related("label")
    episodes = episodes_of(event for event in events if event.label.key == COUGH)
    by_people = Counter(episode.events[0].recording_id for episode in episodes)
    flagged = ClipStatus.objects.filter(
        FLAGGED,
        clip__recording=OuterRef("recording"),
        clip__start__lte=OuterRef("start"),
        clip__end__gt=OuterRef("start"),
    )
    detections = Detection.objects.filter(~Exists(flagged), recording__in=listed, label_key=COUGH)
    by_model = dict(detections.values_list("recording").annotate(Count("pk")))
    return {pk: (by_people[pk], by_model.get(pk, 0)) for pk in ids}
