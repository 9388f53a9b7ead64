"""A study's labelled clips, as a detector learns from them."""

from collections.abc import Callable

from django.db.models import Count, Q, Sum

from annotation.models import COUGH, ClipStatus
from ingest.audio.spans import to_seconds
from ingest.models import Recording
from models_ml.detectors.frames import frame_targets, frames_of
from models_ml.detectors.interface import Detector, Example
from models_ml.features import features_of
from studyapp.models import Study


def labelled_examples(
    study: Study, detector: Detector, report: Callable[[str], None]
) -> list[Example]:
    labelled = study.clip_statuses.filter(cough__isnull=False)
    recordings = study.recordings.filter(pk__in=labelled.values("clip__recording")).order_by("pk")
    examples = []
    for done, recording in enumerate(recordings):
        if done % 20 == 0:
            report(f"Reading labelled recordings, {done} of {len(recordings)}")
        examples += _examples_in(recording, detector)
    return examples


def hours_behind_labels(study: Study) -> float:
    """The recorded time, silence included, that the labelled clips stand for."""
    recordings = study.recordings.values_list("participant")
    recorded = dict(recordings.annotate(Sum("samples")))
    counts = study.clip_statuses.values_list("participant").annotate(
        labelled=Count("pk", filter=Q(cough__isnull=False)), all=Count("pk")
    )
    return sum(to_seconds(recorded[who]) * some / every for who, some, every in counts) / 3600


def _examples_in(recording: Recording, detector: Detector) -> list[Example]:
    features = features_of(recording, detector)
    statuses = ClipStatus.objects.filter(clip__recording=recording).select_related("clip")
    coughs = [event.span for event in recording.events.filter(label__key=COUGH)]
    known = [status.clip.span for status in statuses if status.coughs_are_known]
    targets = frame_targets(len(features), detector.hop, coughs, known)
    examples = []
    for status in sorted(statuses, key=lambda status: status.pk):
        if status.cough is not None:
            frames = frames_of(status.clip.span, detector.hop)
            # A copy, so that the rest of a long recording's features can be freed.
            own = features[frames].copy()
            examples.append(
                Example(
                    status.pk, status.participant_id, status.cough, own, {COUGH: targets[frames]}
                )
            )
    return examples
