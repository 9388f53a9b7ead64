"""Weighs each tested clip by its chance of being heard, so that two models are compared fairly.

The active model chose most of the clips that have labels. They hold all of its own false alarms
and few of a challenger's, so on those clips alone a worse challenger can look better.
"""

from collections.abc import Iterable

import numpy as np

from annotation.models import Purpose, QueueEntry, Stage
from models_ml.evaluation.results import Results
from models_ml.models import DrawnExcerpt, ExcerptList
from models_ml.sampling.chances import Lists, chances
from models_ml.sampling.listening import draws_of
from models_ml.sampling.locks import lock_of
from studyapp.models import Study

FEWEST_UNCHOSEN = 20


def weights_by_clip(study: Study, results: Results) -> dict[int, float] | None:
    """Return `weights_of_clips` for the clips that a model was tested on."""
    return weights_of_clips(study, results.clips.tolist())


def weights_of_clips(study: Study, clips: Iterable[int]) -> dict[int, float] | None:
    """Return how many clips each tested one stands for, or None if too few were not chosen.

    One that a model chose stands for itself. The random share and complete imports also stand for
    all that is unheard, and an excerpt of a lock's sample for the others of its weight. Where there
    are both, they divide what is unheard by their sizes, so that it counts once. An excerpt
    that someone picked by hand stands for nothing, since people pick the active model's mistakes.
    """
    weights = dict.fromkeys(clips, 1.0)
    coarse = study.queue.filter(stage=Stage.COARSE, purpose=Purpose.FIRST)
    unheard = coarse.exclude(state=QueueEntry.State.CLOSED).count()
    at_random = coarse.filter(at_random=True).values_list("clip", flat=True)
    imported = study.clip_statuses.filter(imported=True).values_list("pk", flat=True)
    sampled = {clip: chance for clip, chance in _chances(study).items() if clip in weights}
    unchosen = (weights.keys() & {*at_random, *imported}) - sampled.keys()
    fair = len(unchosen) + len(sampled)
    if unheard and fair < min(FEWEST_UNCHOSEN, len(weights)):
        return None
    for clip in unchosen:
        weights[clip] += unheard / fair
    for clip, chance in sampled.items():
        weights[clip] += (1 / chance - 1) * len(sampled) / fair
    hand_picked = study.clip_statuses.filter(hand_picked=True).values_list("pk", flat=True)
    return weights | dict.fromkeys(weights.keys() & set(hand_picked), 0.0)


def _chances(study: Study) -> dict[int, float]:
    """Return the chance of each excerpt in the sample of the lock in force, by its clip."""
    lock = lock_of(study)
    if lock is None:
        return {}
    drawn = DrawnExcerpt.objects.filter(draw__lock=lock)
    rows = list(drawn.values_list("pk", "clip__recording", "weight"))
    stored = ExcerptList.objects.filter(lock=lock, recording__in=drawn.values("clip__recording"))
    listed = {
        pk: row for pk, *row in stored.values_list("recording", "pk", "participant", "started")
    }
    rows = [row for row in rows if row[1] in listed]
    if not rows:
        return {}
    clips, recordings, weights = zip(*rows, strict=True)
    lists = Lists(*np.array([listed[recording] for recording in recordings]).T)
    found = chances(draws_of(lock), lists, np.arange(len(rows)), np.array(weights))
    return {clip: chance or 1 for clip, chance in zip(clips, found.tolist(), strict=True)}
