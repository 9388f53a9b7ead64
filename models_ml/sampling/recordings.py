"""Reads a participant's recordings in the form that the tally takes."""

from dataclasses import dataclass, replace

from django.db.models import QuerySet

from annotation.events.onsets import Count
from ingest.audio.spans import Span, joined, without
from ingest.models import Recording
from models_ml.measures.countable import CountableRecording
from models_ml.measures.inputs import countable_recordings
from models_ml.measures.nearby import lies_in
from models_ml.models import CountingLock, ExcerptList
from models_ml.sampling.excerpts import Detected, Excerpt
from models_ml.sampling.listening import listening_of
from models_ml.sampling.lists import detections_in, excerpts_in
from models_ml.sampling.units import Listening


@dataclass
class SampledRecording:
    """A recording's excerpts, the model's detections, and people's listening and marks."""

    # For giving out shared time. It knows nothing of the sample, which must not steer that.
    outside_the_sample: CountableRecording
    excerpts: list[Excerpt]
    detections: list[Detected]
    listening: Listening
    # The participant's own sounds of the target, by any answer or import.
    marked: list[tuple[Span, Count]]
    listed: ExcerptList | None = None

    @property
    def start(self) -> float:
        return self.outside_the_sample.start


def sampled_recordings(
    recordings: QuerySet[Recording], lock: CountingLock | None
) -> list[SampledRecording]:
    """Read recordings in order of time. With no lock, the detections are the active model's."""
    ids = recordings.values("pk")
    listening = listening_of(ids, lock)
    stored = ExcerptList.objects.filter(lock=lock, recording__in=ids) if lock else []
    lists = {one.recording_id: one for one in stored}
    sampled = []
    for pk, recording in countable_recordings(recordings).items():
        own, listed = listening[pk], lists.get(pk)
        if listed:
            excerpts, detections = excerpts_in(listed), detections_in(listed)
        else:
            detections = [] if lock else _active_detections(recording)
            excerpts = _unsampled(recording, detections)
        settled = joined([*own.settled, *own.imported])
        outside = replace(
            recording,
            model=recording.model if lock is None else lock.model.number if listed else None,
            detections=[one.span for one in detections],
            labels=[one for one in recording.labels if lies_in(settled, one.span.start)],
            heard=own.settled,
        )
        own_labels = (one for one in recording.labels if not one.of_another)
        marked = [(one.span, recording.count_of(one)) for one in own_labels]
        sampled.append(SampledRecording(outside, excerpts, detections, own, marked, listed))
    return sampled


def _active_detections(recording: CountableRecording) -> list[Detected]:
    counts = [(one.span, recording.count_of(one)) for one in recording.detected()]
    return [Detected(*span, 1, count.onsets if count.coughs else None) for span, count in counts]


def _unsampled(recording: CountableRecording, detections: list[Detected]) -> list[Excerpt]:
    """Return stand-ins for the excerpts of a recording that is in no sample."""
    found = joined(one.span for one in detections)
    spans = sorted([*found, *without(recording.kept, found)])
    return [Excerpt(*span, *span, 0, 0, score=0, weight=1) for span in spans]
