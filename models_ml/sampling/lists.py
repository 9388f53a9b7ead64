"""Makes and reads the stored lists of each recording's excerpts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from django.db.models import QuerySet

from ingest.audio.spans import Span
from ingest.models import Recording, Segment
from models_ml.measures.inputs import with_live_microphone
from models_ml.models import CountingLock, ExcerptList
from models_ml.sampling.excerpts import (
    Detected,
    Excerpt,
    FrameScores,
    divide,
    in_sampling_order,
    likeliest_first,
)
from models_ml.sampling.layouts import Layout, layout_for
from studyapp.models import Study
from studyapp.targets import COUGH

if TYPE_CHECKING:
    from models_ml.detectors.parts.finding import Find


def layout_of(study: Study) -> Layout:
    """Return how a study's excerpts are laid out. Its target and gap cannot change after a lock."""
    return layout_for(study.sound, study.gap_samples)


def new_list(
    recording: Recording,
    frames: FrameScores,
    threshold: float,
    detections: Sequence[Detected],
    kept: Sequence[Span],
    lock: CountingLock | None = None,
) -> ExcerptList:
    """Return an unsaved list: in the order of a lock's sample, or else the likeliest first."""
    layout = layout_of((lock or recording).study)
    excerpts = divide(frames, threshold, detections, kept, layout)
    if lock:
        excerpts = in_sampling_order(excerpts, f"{lock.seed}/{recording.sha256}")
    else:
        excerpts = likeliest_first(excerpts)
    return ExcerptList(
        recording=recording,
        lock=lock,
        study_id=recording.study_id,
        participant_id=recording.participant_id,
        started=recording.started_at.timestamp() if recording.started_at else 0,
        excerpts=excerpts,
        detections=detections,
        next_key=min((excerpt.key for excerpt in excerpts), default=None),
    )


def excerpts_in(listed: ExcerptList) -> list[Excerpt]:
    return [Excerpt(*values) for values in listed.excerpts]


def detections_in(listed: ExcerptList) -> list[Detected]:
    return [Detected(*values) for values in listed.detections]


def detected_coughs(finds: Iterable["Find"], target: str = COUGH) -> list[Detected]:
    """Return the target's episodes among a model's finds, in the form that a list keeps."""
    return [
        Detected(*find.span, round(find.score, 6), [cough.start for cough in find.coughs] or None)
        for find in finds
        if find.label == target
    ]


def kept_spans(recordings: Sequence[Recording]) -> dict[int, list[Span]]:
    """Return what silence removal kept of each recording."""
    kept = defaultdict(list)
    segments = Segment.objects.filter(recording__in=recordings)
    for recording, start, end in segments.values_list("recording", "start", "end"):
        kept[recording].append(Span(start, end))
    return kept


def unlisted(lock: CountingLock) -> QuerySet[Recording]:
    """Return the recordings that could count, and that the locked model has yet to score."""
    timed = lock.study.recordings.filter(
        state=Recording.State.READY, clock_is_impossible=False, ended_at__isnull=False
    )
    listed = ExcerptList.objects.filter(lock=lock, is_current=True).values("recording")
    # Audio under embargo has not been cut, and excerpts are for good, so they wait for a recut.
    cut = timed.filter(cut_with=lock.study.cutting)
    return with_live_microphone(cut).exclude(pk__in=listed)
