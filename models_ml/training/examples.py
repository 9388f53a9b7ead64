"""Reads a study's labelled clips, as the examples that a detector learns from."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from annotation.answers.heard import imported_labels, marked_spans
from annotation.events.merging import holds_event
from annotation.models import OTHERS, ClipStatus, Event
from ingest.audio.spans import Span, without
from ingest.models import Recording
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
    labels = {study.target, *marked.distinct()}
    examples: list[Example] = []
    for at in range(0, len(recordings), READ_TOGETHER):
        report(f"Reading labelled recordings, {at} of {len(recordings)}")
        some = recordings[at : at + READ_TOGETHER]
        statuses = defaultdict(list)
        events: dict[int, list[tuple[str, int, int]]] = defaultdict(list)
        found = ClipStatus.objects.filter(clip__recording__in=some).exclude(labelled_at=None)
        for status in found.select_related("clip", "fine_answer").order_by("pk"):
            statuses[status.clip.recording_id].append(status)
        found_events = Event.objects.filter(recording__in=some)
        for recording_id, key, start, end in found_events.values_list(
            "recording", "label__key", "start", "end"
        ):
            events[recording_id].append((key, start, end))
        wearers: dict[int, list[Span]] = defaultdict(list)
        own = found_events.filter(label__key=study.target).exclude(source__in=OTHERS)
        for recording_id, start, end in own.values_list("recording", "start", "end"):
            wearers[recording_id].append(Span(start, end))
        imported = imported_labels(some)
        for recording in some:
            features = features_of(recording, detector)
            known = _known(recording, statuses[recording.pk], imported.get(recording.pk, []))
            targets = {
                label: frame_targets(
                    len(features),
                    detector.hop,
                    [Span(start, end) for key, start, end in events[recording.pk] if key == label],
                    known.get(label, []),
                )
                for label in labels
            }
            spans = {status.pk: status.clip.span for status in statuses[recording.pk]}
            for example in _examples(features, detector, statuses[recording.pk], targets):
                span = spans[example.clip]
                example.of_another = example.cough and not holds_event(span, wearers[recording.pk])
                example.audio = partial(read_samples, recording, span)
                examples.append(example)
    return examples


def _known(
    recording: Recording, statuses: list[ClipStatus], imported: list[str]
) -> dict[str, list[Span]]:
    """Return, by label, where its absence can be learned from."""
    flagged = [status.clip.span for status in statuses if status.flag]
    marked = marked_spans(statuses, recording.samples, imported, recording.study.target)
    return {label: without(spans, flagged) for label, spans in marked.items()}


def _examples(
    features: np.ndarray,
    detector: Detector,
    statuses: list[ClipStatus],
    targets: dict[str, np.ndarray],
) -> Iterator[Example]:
    excerpts = [status.clip.span for status in statuses if status.is_excerpt and status.cough]
    for status in statuses:
        # A clip that nobody heard would only repeat the sound of an excerpt in it.
        is_unheard = not (status.hearings or status.fine_answer_id or status.imported)
        is_repeat = is_unheard and any(status.clip.span.overlap(span) > 0 for span in excerpts)
        if status.cough is not None and not is_repeat:
            frames = frames_of(status.clip.span, detector.hop)
            # Copies, so that the rest of a long recording can be freed.
            own = {
                label: values[frames].copy()
                for label, values in targets.items()
                if label == detector.target or (values[frames] != UNKNOWN).any()
            }
            yield Example(
                status.pk,
                status.participant_id,
                status.cough,
                features[frames].copy(),
                own,
                target=detector.target,
            )
