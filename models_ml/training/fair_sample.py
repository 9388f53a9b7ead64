"""Draws conclusions from the random tenth of each batch, which no model chose."""

from dataclasses import dataclass

import numpy as np
from django.db.models import Count, Q, QuerySet, Sum

from annotation.models import Batch, Purpose, QueueEntry, Stage
from ingest.audio.spans import to_seconds
from ingest.models import Recording
from models_ml.evaluation.results import Results
from models_ml.evaluation.unheard import Estimate, estimate_unheard
from models_ml.measures.inputs import with_live_microphone
from studyapp.models import Study

FEWEST_DRAWS = 20
FEWEST_FOR_FALSE_ALARMS = 200
# A Yes counts until a fine answer says otherwise.
HAS_COUGH = Q(clip__status__flag="") & (
    Q(clip__status__cough=True)
    | Q(clip__status__relevant=True, clip__status__fine_answer=None, clip__status__imported=False)
)


@dataclass
class ListeningProgress:
    """The clips of the target found so far, and an estimate of those that nobody has heard."""

    found: int
    drawn: int
    unheard: int
    arrived_since: int
    estimate: Estimate | None

    @property
    def least_share_found(self) -> float | None:
        return (
            self.found / (self.found + self.estimate.high) if self.estimate and self.found else None
        )


def progress_of(study: Study) -> ListeningProgress | None:
    """Return the progress as of the last coarse batch, or None before the first."""
    batch = _last_batch(study)
    if batch is None:
        return None
    entries = _coarse(study)
    closed = Q(state=QueueEntry.State.CLOSED)
    covered = Q(pk__lte=batch.newest_entry) | Q(frontier__gt=0)
    in_sample = covered & Q(shuffle__lt=batch.frontier)
    counts = entries.aggregate(
        unheard=Count("pk", filter=covered & ~closed),
        arrived_since=Count("pk", filter=~covered & ~closed),
        drawn=Count("pk", filter=closed & Q(at_random=True)),
        sampled=Count("pk", filter=in_sample),
        answered=Count("pk", filter=in_sample & closed),
    )
    coughs = list(
        entries.filter(closed & HAS_COUGH).values_list("at_random", "shuffle", "frontier")
    )
    estimate = None
    if counts["drawn"] >= FEWEST_DRAWS and counts["answered"]:
        # Draws that are still unanswered have told us nothing yet.
        answered = counts["answered"] / counts["sampled"]
        estimate = estimate_unheard(
            [answered * shuffle for at_random, shuffle, _ in coughs if at_random],
            [answered * frontier for at_random, _, frontier in coughs if not at_random],
            answered * batch.frontier,
            counts["unheard"],
        )
    return ListeningProgress(
        len(coughs), counts["drawn"], counts["unheard"], counts["arrived_since"], estimate
    )


def fair_sample(study: Study, results: Results) -> Results:
    """Keep the tested clips that no model chose.

    Those are what the random share drew, or would have if the model had not, and complete imports.
    """
    fair = Q(clip__status__imported=True)
    if batch := _last_batch(study):
        fair |= Q(pk__lte=batch.newest_entry, shuffle__lt=batch.frontier)
    entries = _coarse(study)
    if entries.exclude(state=QueueEntry.State.CLOSED).exists():
        entries = entries.filter(fair)
    return results.where(np.isin(results.clips, list(entries.values_list("clip", flat=True))))


def false_clips_per_hour(study: Study, results: Results) -> float | None:
    """Return the wrongly found clips per recorded hour, or None while the fair sample is small.

    Only that sample is used, since a model puts its own mistakes first in the queue. Its clips
    stand for their share of each participant's recorded time, silence included.
    """
    fair = fair_sample(study, results)
    heard = _coarse(study).filter(state=QueueEntry.State.CLOSED).values_list("clip", flat=True)
    tested = np.isin(results.clips, list(heard)).sum()
    if not 0 < min(FEWEST_FOR_FALSE_ALARMS, tested) <= len(fair.clips):
        return None
    # Audio that is quarantined or under embargo has no clips, so none stands for it.
    cut = study.recordings.filter(state=Recording.State.READY).exclude(cut_with="")
    samples = dict(with_live_microphone(cut).values_list("participant").annotate(Sum("samples")))
    kept = study.clip_statuses.filter(from_silence=False, is_excerpt=False)
    clips = dict(kept.values_list("participant").annotate(Count("pk")))
    whose = fair.participants.tolist()
    seconds = sum(to_seconds(samples.get(who, 0)) / clips[who] for who in whose)
    return round(3600 * fair.tally.false_alarms / seconds, 4) if seconds else None


def _last_batch(study: Study) -> Batch | None:
    return study.batches.filter(stage=Stage.COARSE, practice=False).order_by("pk").last()


def _coarse(study: Study) -> QuerySet[QueueEntry]:
    return study.queue.filter(stage=Stage.COARSE, purpose=Purpose.FIRST)
