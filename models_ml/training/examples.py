"""Reads a study's labelled clips, as the examples that a detector learns from."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from annotation.events.merging import holds_event
from annotation.models import COUGH, OTHERS, ClipStatus, Event
from ingest.audio.spans import Span
from ingest.recordings.playback import read_samples
from models_ml.detectors.interface import UNKNOWN, Detector, Example
from models_ml.detectors.parts.frames import frame_targets, frames_of
from models_ml.store.features import features_of
from studyapp.models import Study

READ_TOGETHER = 200


def labelled_examples(
    study: Study, detector: Detector, report: Callable[[str], None]
) -> list[Example]:
    """Return an example for each clip with a training label, with its features and targets."""
    labelled = study.clip_statuses.filter(cough__isnull=False).values("clip__recording")
    recordings = list(study.recordings.filter(pk__in=labelled).order_by("pk"))
    marked = Event.objects.filter(label__study=study).values_list("label__key", flat=True)
    labels = {COUGH, *marked.distinct()}
    examples: list[Example] = []
    for at in range(0, len(recordings), READ_TOGETHER):
        report(f"Reading labelled recordings, {at} of {len(recordings)}")
        some = recordings[at : at + READ_TOGETHER]
        statuses = defaultdict(list)
        events = defaultdict(list)
        found = ClipStatus.objects.filter(clip__recording__in=some).exclude(labelled_at=None)
        for status in found.select_related("clip").order_by("pk"):
            statuses[status.clip.recording_id].append(status)
        found_events = Event.objects.filter(recording__in=some)
        for recording_id, *event in found_events.values_list(
            "recording", "label__key", "start", "end"
        ):
            events[recording_id].append(event)
        wearers: dict[int, list[Span]] = defaultdict(list)
        own = found_events.filter(label__key=COUGH).exclude(source__in=OTHERS)
        for recording_id, start, end in own.values_list("recording", "start", "end"):
            wearers[recording_id].append(Span(start, end))
        for recording in some:
            features = features_of(recording, detector)
            targets = {
                label: _targets(
                    label, len(features), detector.hop, statuses[recording.pk], events[recording.pk]
                )
                for label in labels
            }
            spans = {status.pk: status.clip.span for status in statuses[recording.pk]}
            for example in _examples(features, detector.hop, statuses[recording.pk], targets):
                span = spans[example.clip]
                example.of_another = example.cough and not holds_event(span, wearers[recording.pk])
                example.audio = partial(read_samples, recording, span)
                examples.append(example)
    return examples


def _targets(
    label: str, frames: int, hop: int, statuses: list[ClipStatus], events: list[list]
) -> np.ndarray:
    # A coarse No speaks only of coughs.
    known = [
        status.clip.span
        for status in statuses
        if status.coughs_are_known and (label == COUGH or status.fully_marked)
    ]
    spans = [Span(start, end) for key, start, end in events if key == label]
    return frame_targets(frames, hop, spans, known)


def _examples(
    features: np.ndarray, hop: int, statuses: list[ClipStatus], targets: dict[str, np.ndarray]
) -> Iterator[Example]:
    for status in statuses:
        if status.cough is not None:
            frames = frames_of(status.clip.span, hop)
            # Copies, so that the rest of a long recording can be freed.
            own = {
                label: values[frames].copy()
                for label, values in targets.items()
                if label == COUGH or (values[frames] != UNKNOWN).any()
            }
            yield Example(
                status.pk, status.participant_id, status.cough, features[frames].copy(), own
            )
