"""Reads a sample of a study's labelled clips, and trains the pairs on it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ingest import hooks
from ingest.audio.spans import Span, to_seconds
from ingest.recordings.playback import playable, samples_of
from models_ml.detectors.parts.track_statistics import describe
from models_ml.detectors.parts.tracks import tracks_of
from models_ml.evaluation.folds import Report
from models_ml.planning.offload.accuracy import Labels
from models_ml.planning.offload.pairs import FEATURES, train_pairs
from models_ml.training.weights import weights_of_clips
from studyapp.models import Study

# These bound the time that a large study takes.
MOST_WITH_THE_TARGET, MOST_WITHOUT = 600, 1400
REPORT_EVERY = 20
FEWEST_UNCHOSEN_WITH_THE_TARGET = 5


class LabelledClip(NamedTuple):
    pk: int
    participant: int
    has_target: bool
    recording: int
    start: int
    end: int


def report_on(study: Study, request: Mapping[str, Any], report: Report) -> dict[str, Any]:
    """Return every pair's accuracy and CPU time, and what they were measured on."""
    labelled = _labelled(study)
    weight_of = weights_of_clips(study, [clip.pk for clip in labelled])
    sample = _sample(labelled, weight_of or {})
    with threadpool_limits(1):
        values = dict(_described(study, list(sample), report))
        labels = Labels(
            np.array([clip.has_target for clip in values], bool),
            np.array([clip.participant for clip in values], int),
            np.array([sample[clip] for clip in values]),
        )
        seconds = np.array([to_seconds(clip.end - clip.start) for clip in values])
        weights = labels.weights * ~labels.truth
        clip_s = float(seconds @ weights / max(weights.sum(), 1))
        trained = train_pairs(np.array(list(values.values())), labels, clip_s, report)
    return trained | {
        "target": study.target,
        "labelled_clips": len(labelled),
        "clips": len(values),
        "target_clips": int(labels.truth.sum()),
        "participants": len(set(labels.people)),
        "passed_over": len(sample) - len(values),
        "clip_s": clip_s,
        "is_fair": weight_of is not None and _covers_the_unheard(labelled, weight_of),
    }


def _labelled(study: Study) -> list[LabelledClip]:
    # Excerpts are short and mostly hold the target, so a classifier could learn their length.
    statuses = study.clip_statuses.filter(
        cough__isnull=False,
        flag="",
        is_excerpt=False,
        from_silence=False,
        clip__recording__in=study.recordings.filter(playable()),
    )
    columns = "pk", "participant", "cough", "clip__recording", "clip__start", "clip__end"
    return [LabelledClip(*row) for row in statuses.order_by("pk").values_list(*columns)]


def _covers_the_unheard(clips: list[LabelledClip], weight_of: Mapping[int, float]) -> bool:
    """Say whether enough clips with the target stand for unheard ones, if any are unheard.

    Otherwise sensitivity is that on the easy clips which a model chose, with a narrow interval.
    """
    unchosen = [clip.has_target for clip in clips if weight_of[clip.pk] > 1]
    return not unchosen or sum(unchosen) >= FEWEST_UNCHOSEN_WITH_THE_TARGET


def _sample(clips: list[LabelledClip], weight_of: Mapping[int, float]) -> dict[LabelledClip, float]:
    """Draw clips of each kind, and return how many each then stands for.

    It is priority sampling (Duffield et al. 2007), which keeps the few that stand for many.
    """
    rng = np.random.default_rng(0)
    sample: dict[LabelledClip, float] = {}
    for has_target, most in ((True, MOST_WITH_THE_TARGET), (False, MOST_WITHOUT)):
        own = [clip for clip in clips if clip.has_target == has_target]
        weights = np.array([weight_of.get(clip.pk, 1.0) for clip in own])
        priorities = weights / (1 - rng.random(len(own)))
        order = np.argsort(-priorities)
        least = priorities[order[most]] if len(own) > most else 0
        sample |= {own[at]: float(max(weights[at], least)) for at in order[:most]}
    return sample


def _described(
    study: Study, clips: list[LabelledClip], report: Report
) -> Iterator[tuple[LabelledClip, np.ndarray]]:
    """Yield each clip with its features, unless its audio is lost or is partly private."""
    by_recording = defaultdict(list)
    for clip in sorted(clips):
        by_recording[clip.recording].append(clip)
    for at, (pk, recording) in enumerate(sorted(study.recordings.in_bulk(by_recording).items())):
        if at % REPORT_EVERY == 0:
            report(f"Reading labelled recordings, {at} of {len(by_recording)}")
        withheld = hooks.withheld_spans.collect(recording)
        with suppress(FileNotFoundError), samples_of(recording) as read:
            for clip in by_recording[pk]:
                span = Span(clip.start, clip.end)
                if not any(span.overlap(other) > 0 for other in withheld):
                    yield clip, describe(tracks_of(read(span)), FEATURES)
