"""The job that scores recordings with the locked model, and divides them into excerpts."""

from django.db import transaction

from ingest.adherence.totals import note_change
from ingest.models import Recording
from ingest.recordings.cutting import segments_of
from ingest.recordings.missing_audio import missing_audio
from ingest.recordings.playback import samples_of
from models_ml.models import CountingLock, Detection, ExcerptList, Scoring
from models_ml.sampling.excerpts import Detected, FrameScores
from models_ml.sampling.lists import detected_coughs, kept_spans, new_list, unlisted
from models_ml.sampling.locks import SILENCE_SETTINGS, lock_of
from models_ml.store.features import opened_features
from models_ml.store.model_files import load_contender
from models_ml.training.takeover import Contender
from studyapp.jobs.turns import take_turn
from studyapp.models import Job, Study

TURN_SECONDS = 60
MOST_IN_A_TURN = 20_000
LISTED_TOGETHER = 200


def list_excerpts(job: Job) -> None:
    """Make a list of excerpts for each recording that the lock has none of."""
    lock = lock_of(job.study)
    if lock is None:
        return
    contender = load_contender(lock.model)
    backlog = unlisted(lock).order_by("pk")
    job.report(f"{backlog.count()} recordings to go")

    def work(recordings: list[Recording]) -> list[Recording]:
        lists = _lists(lock, contender, recordings)
        _store(lock, lists)
        done = {one.recording_id for one in lists}
        return [recording for recording in recordings if recording.pk not in done]

    lost = take_turn(
        job, backlog, work, seconds=TURN_SECONDS, most=MOST_IN_A_TURN, together=LISTED_TOGETHER
    )
    if lost and backlog.exists():
        raise missing_audio(lost, "The rest have their excerpts.")


def _lists(
    lock: CountingLock, contender: Contender, recordings: list[Recording]
) -> list[ExcerptList]:
    kept, stored = kept_spans(recordings), _stored_detections(lock, recordings)
    silence = {name: lock.settings[name] for name in SILENCE_SETTINGS}
    # Asked after the segments were read, in case a recut has begun since this job did.
    is_cut_as_locked = Study.objects.filter(pk=lock.study_id, **silence).exists()
    lists, target = [], lock.study.target
    for recording in recordings:
        with samples_of(recording) as read:
            try:
                with opened_features(recording, contender.detector) as features:
                    audio = contender.scored(features, recording.samples, read)
                if not is_cut_as_locked:
                    kept[recording.pk] = segments_of(recording, **silence)
            except FileNotFoundError:
                continue
            detections = stored.get(recording.pk)
            if detections is None:
                finds = audio.finds({target: lock.threshold}, exact_edges=contender.has_exact_edges)
                detections = detected_coughs(finds, target)
        frames = FrameScores(audio.scores[:, 0], audio.hop, recording.samples)
        lists.append(
            new_list(recording, frames, lock.threshold, detections, kept[recording.pk], lock)
        )
    return lists


def _stored_detections(
    lock: CountingLock, recordings: list[Recording]
) -> dict[int, list[Detected]]:
    """Return what the same model found already for the queue, which saves decoding any audio."""
    target = lock.study.target
    if lock.threshold != lock.model.thresholds[target]:
        return {}
    same = Scoring.objects.filter(recording__in=recordings, model=lock.model, is_current=True)
    stored: dict[int, list[Detected]] = {pk: [] for pk in same.values_list("pk", flat=True)}
    detections = Detection.objects.filter(recording__in=stored, label_key=target)
    for one in detections.order_by("start"):
        onsets = one.onsets if one.coughs else None
        stored[one.recording_id].append(Detected(*one.span, round(one.score, 6), onsets))
    # A takeover may have replaced some between the two queries.
    return {pk: stored[pk] for pk in same.values_list("pk", flat=True) if pk in stored}


@transaction.atomic
def _store(lock: CountingLock, lists: list[ExcerptList]) -> None:
    # A draw reaches every list up to an id, so none may be added while one is made.
    lock.study.lock()
    if not CountingLock.objects.filter(pk=lock.pk, in_force=True).exists():
        return
    ids = [one.recording_id for one in lists]
    locked = Recording.objects.select_for_update(no_key=True).filter(pk__in=ids).order_by("pk")
    still_there = set(locked.values_list("pk", flat=True))
    earlier = ExcerptList.objects.filter(lock=lock, recording__in=ids)
    listed = set(earlier.values_list("recording", flat=True))
    for one in lists:
        if one.recording_id in listed:  # Its excerpts and their keys are permanent.
            earlier.filter(recording=one.recording_id).update(
                detections=one.detections, is_current=True
            )
    ExcerptList.objects.bulk_create(
        one for one in lists if one.recording_id in still_there - listed
    )
    note_change({one.participant_id for one in lists})
