"""Scores recordings with the active model, which orders the queue and suggests events."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from django.db import transaction

from annotation.models import COUGH, Suggestion
from annotation.queue.entries import AMBIGUOUS_ABOVE, set_priorities
from annotation.queue.proposals import set_suggestions
from ingest.adherence.totals import note_change
from ingest.audio.spans import to_samples
from ingest.models import Clip, Recording
from ingest.recordings.missing_audio import missing_audio
from ingest.recordings.playback import samples_of
from models_ml.detectors.interface import Model, clip_scores
from models_ml.detectors.parts.finding import Find, ScoredAudio, one_name_for_each_sound
from models_ml.detectors.parts.frames import frames_of
from models_ml.models import Detection, ExcerptList, Scoring, TrainedModel
from models_ml.sampling.excerpts import FrameScores
from models_ml.sampling.lists import detected_coughs, kept_spans, new_list
from models_ml.sampling.locks import lock_of
from models_ml.store.active_model import active_model_or_none
from models_ml.store.features import opened_features
from models_ml.store.model_files import load_contender
from models_ml.store.score_curves import curves_of, replace_curves
from models_ml.training.takeover import Contender
from studyapp.jobs.running import Postponed
from studyapp.jobs.turns import take_turn
from studyapp.models import Job, Study

# A large study is scored in turns, so that training and other studies get theirs.
TURN_SECONDS = 60
MOST_IN_A_TURN = 20_000
SCORED_TOGETHER = 50
# Someone has already said that the clip may hold the target, so weaker finds are worth showing.
SUGGESTION_EASING = 0.6


def score_study(job: Job) -> None:
    """Score the recordings that the active model has not scored yet, newest first."""
    record = active_model_or_none(job.study)
    if record is None:
        return
    lock = lock_of(job.study)
    has_learned_the_sample = lock is not None and record.created_at > lock.locked_at
    contender = load_contender(record, with_folds=has_learned_the_sample)
    ready = job.study.recordings.filter(state=Recording.State.READY)
    unscored = ready.exclude(scoring__model=record, scoring__is_current=True).order_by("-pk")
    job.report(f"{record} has {unscored.count()} recordings to score")

    def score(recordings: list[Recording]) -> list[Recording]:
        scored = score_recordings(contender, recordings, record, with_excerpts=lock is None)
        return [recording for recording in recordings if recording not in scored]

    lost = take_turn(
        job, unscored, score, seconds=TURN_SECONDS, most=MOST_IN_A_TURN, together=SCORED_TOGETHER
    )
    if lost and unscored.exists():
        raise missing_audio(lost, "The rest are scored.")


def score_recordings(
    contender: Contender,
    recordings: Sequence[Recording],
    record: TrainedModel | None = None,
    *,
    with_excerpts: bool = False,
) -> list[Recording]:
    """Store the recordings' priorities and suggestions, and with a `record`, their detections.

    `with_excerpts` also lists their excerpts, for a quick check of the likeliest.
    Returns those that it scored: one that was removed meanwhile does not stop the others.
    """
    hop, thresholds = contender.detector.hop, contender.thresholds
    threshold, confident_from = thresholds[contender.target], contender.detector.confident_from
    clips = defaultdict(list)
    for clip in Clip.objects.filter(recording__in=recordings).exclude(kind=Clip.Kind.EXCERPT):
        clips[clip.recording_id].append(clip)
    kept = kept_spans(recordings) if with_excerpts else {}
    priorities: dict[int, tuple[float, float]] = {}
    suggestions, detections, lists, scored, curves = [], [], [], [], []
    for recording in recordings:
        model = contender.fitted.model
        if record:
            # It has folds only if it may have learned from a lock's sample. It would then put
            # first the very sounds that the sample found, and settling those would bias the rate.
            model = contender.fitted.without(recording.participant_id)
        try:
            with (
                opened_features(recording, contender.detector) as features,
                samples_of(recording) as read,
            ):
                audio = contender.scored(features, recording.samples, read)
                finds = (
                    audio.finds(thresholds, exact_edges=contender.has_exact_edges)
                    if record or with_excerpts
                    else []
                )
                suggested = (
                    suggested_finds(audio, thresholds, confident_from)
                    if record or recording.study.propose_events
                    else []
                )
                priorities |= {
                    clip.pk: _priority(
                        model, features[frames_of(clip.span, hop)], threshold, confident_from
                    )
                    for clip in clips[recording.pk]
                }
        except FileNotFoundError:
            continue
        scored.append(recording.pk)
        if record:
            curves += curves_of(recording, audio.scores[:, 0], hop)
        detections += [Detection(score=find.score, **_fields(recording, find)) for find in finds]
        suggestions += [Suggestion(**_fields(recording, find)) for find in suggested]
        if with_excerpts and recording.cut_with:
            frames = FrameScores(audio.scores[:, 0], hop, recording.samples)
            coughs = detected_coughs(finds, contender.target)
            lists.append(new_list(recording, frames, threshold, coughs, kept[recording.pk]))
    with transaction.atomic():
        # Claims and answers change the same queue entries, and take their locks in this order.
        if recordings:
            recordings[0].study.lock()
        if record and _scores_were_dropped(record, contender):
            raise Postponed("The study changed during scoring, so it will start again.")
        locked = Recording.objects.select_for_update(no_key=True).order_by("pk")
        still_there = list(locked.filter(pk__in=scored))
        set_priorities(priorities)
        set_suggestions(still_there, (one for one in suggestions if one.recording in still_there))
        if lists:
            ExcerptList.objects.filter(lock=None, recording__in=still_there).delete()
            ExcerptList.objects.bulk_create(one for one in lists if one.recording in still_there)
        if record:
            Detection.objects.filter(recording__in=still_there).delete()
            Detection.objects.bulk_create(one for one in detections if one.recording in still_there)
            replace_curves(still_there, curves)
            Scoring.objects.bulk_create(
                (Scoring(recording=recording, model=record) for recording in still_there),
                update_conflicts=True,
                update_fields=["model", "scored_at", "is_current"],
                unique_fields=["recording"],
            )
            note_change({recording.participant_id for recording in still_there})
    return still_there


def suggested_finds(
    audio: ScoredAudio, thresholds: dict[str, float], confident_from: float | None = None
) -> list[Find]:
    """Return the finds to propose. A weak cough gives way to a surer throat clearing.

    With `confident_from`, ambiguous sounds are proposed however high the threshold is.
    """
    least = thresholds[audio.target] * SUGGESTION_EASING
    if confident_from:
        least = min(least, 1 - confident_from)
    if audio.target != COUGH:
        return audio.finds({**thresholds, audio.target: least})
    others = audio.finds({label: at for label, at in thresholds.items() if label != COUGH})
    clearings = [find for find in others if find.label == "throat_clearing"]

    def is_outscored(cough: Find) -> bool:
        return cough.score < thresholds[COUGH] and any(
            one.score > cough.score and one.span.overlap(cough.span) > 0 for one in clearings
        )

    eased = audio.finds({COUGH: least})
    coughs = [find for find in eased if not is_outscored(find)]
    return one_name_for_each_sound(coughs + others)


def _scores_were_dropped(record: TrainedModel, contender: Contender) -> bool:
    """Say whether `drop_scores` has run since a model was loaded, so its finds must not be kept."""
    now = Study.with_deleted.get(pk=record.study_id)
    is_same = (now.target, to_samples(now.episode_gap)) == (contender.target, contender.episode_gap)
    return not (is_same and now.trained_models.filter(active=True).exists())


def _fields(recording: Recording, find: Find) -> dict[str, object]:
    start, end = find.span
    onsets = [cough.start for cough in find.coughs]
    place = {"recording": recording, "start": start, "end": end, "label_key": find.label}
    return place | {"coughs": len(onsets) or None, "onsets": onsets}


def _priority(
    model: Model, features: np.ndarray, threshold: float, confident_from: float | None
) -> tuple[float, float]:
    """Return a clip's score for the target, and how uncertain or ambiguous the clip is."""
    if confident_from is None:
        score = float(clip_scores(model, features)[0])
        return score, _uncertainty(score, threshold)
    scores = model.scores(features)[:, 0]
    score = float(scores.max())
    shortfall = confident_from - float(np.maximum(scores, 1 - scores).min())
    return score, AMBIGUOUS_ABOVE + shortfall if shortfall > 0 else _uncertainty(score, threshold)


def _uncertainty(score: float, threshold: float) -> float:
    """Return 1 at the threshold, falling to 0 at either certainty."""
    return score / threshold if score < threshold else (1 - score) / max(1 - threshold, 1e-12)
