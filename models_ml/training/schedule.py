"""Decides when to train and score. Web processes use this, so it loads no detector."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from django.db.models import Count, Q
from django.utils import timezone

from ingest.models import Clip, Recording
from models_ml import detectors
from models_ml.jobs import excerpts_job, score_job, train_job
from models_ml.models import Scoring
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study
from studyapp.server.upgrades import last_upgraded_at

FEWEST_CLIPS_OF_A_KIND = 5
FEWEST_PARTICIPANTS = 2


class TrainingRequest(NamedTuple):
    """What a training job was asked for. Its row stores this as "forest paper compare", or less."""

    detector: str
    with_paper_protocol: bool
    # It is trained only to be compared with others, and never takes over.
    is_comparison: bool = False

    @property
    def subject(self) -> str:
        options = {"paper": self.with_paper_protocol, "compare": self.is_comparison}
        return " ".join([self.detector, *(name for name, is_on in options.items() if is_on)])

    @classmethod
    def from_subject(cls, subject: str) -> "TrainingRequest":
        detector, *options = subject.split(" ")
        return cls(detector, "paper" in options, "compare" in options)


def what_is_missing(study: Study) -> str:
    """Return why the study cannot train yet, or "" if it can."""
    counts = list(
        study.clip_statuses.filter(labelled_at__isnull=False)
        .values_list("participant")
        .annotate(yes=Count("pk", filter=Q(cough=True)), no=Count("pk", filter=Q(cough=False)))
    )
    sound = study.sound
    have_and_need = {
        f"clips with a marked {sound.many.removesuffix('s')}": (
            sum(yes for _, yes, _ in counts),
            FEWEST_CLIPS_OF_A_KIND,
        ),
        "clips known to have none": (sum(no for _, _, no in counts), FEWEST_CLIPS_OF_A_KIND),
        "participants with clips of both kinds": (
            sum(bool(yes and no) for _, yes, no in counts),
            FEWEST_PARTICIPANTS,
        ),
    }
    short = [
        f"{need} {what} (it has {have})"
        for what, (have, need) in have_and_need.items()
        if have < need
    ]
    if not short:
        return ""
    needs = " and ".join(filter(None, [", ".join(short[:-1]), short[-1]]))
    when = f"once its {sound.many} are marked"
    return f"Training needs {needs}. A Yes in the coarse stage counts {when}."


def awaiting_fine_answers(study: Study) -> int:
    """Count the clips with a coarse Yes that have no fine answer yet."""
    return study.queue.filter(stage="fine", purpose="first", state__in=["open", "held"]).count()


def fresh_labels(study: Study) -> int:
    """Count the clips labelled since training was last tried, even if that failed."""
    last = study.jobs.filter(kind="train").order_by("pk").last()
    since = last.created_at if last else study.created_at
    return study.clip_statuses.filter(labelled_at__gte=since, cough__isnull=False).count()


def request_training(
    study: Study, detector: str = "", *, paper: bool = False, is_comparison: bool = False
) -> Job:
    """Queue a training, or refuse if it cannot be done. `paper` adds the paper's protocol."""
    detector = detector or detectors.default_for(study.target)
    detectors.check_trainable(detector, study.target)
    if missing := what_is_missing(study):
        raise Refusal(missing)
    request = TrainingRequest(detector, paper, is_comparison)
    return enqueue(train_job, study, request.subject, lane="train")


def retrain_where_due() -> None:
    """Queue a training for each study that has enough fresh labels."""
    pending = Job.objects.filter(kind__in=["train", "demo"], state__in=["waiting", "running"])
    studies = Study.objects.filter(retrain_after__gt=0, archived_at=None)
    for study in studies.exclude(pk__in=pending.values("study")):
        if fresh_labels(study) >= study.retrain_after and not what_is_missing(study):
            retrain(study)


def retrain(study: Study) -> None:
    """Queue a training with the detector in use, or the default if that one cannot be trained."""
    active = study.trained_models.filter(active=True).first()
    try:
        request_training(study, active.detector if active else "")
    except Refusal:
        request_training(study)


def score_where_due() -> None:
    """Queue scoring for each study with recordings that must be scored again, as on an upgrade."""
    outdated = Scoring.objects.filter(is_current=False).values("model__study")
    # One try a day, since a recording that has lost its audio stays as it is. What the
    # release before an upgrade scored was no try.
    since = max(timezone.now() - timedelta(1), last_upgraded_at())
    tried = Job.objects.filter(kind="score", created_at__gt=since)
    studies = Study.objects.filter(pk__in=outdated, archived_at=None)
    for study in studies.exclude(pk__in=tried.values("study")):
        enqueue(score_job, study)


def score_new_clips(recording: Recording, clips: Sequence[Clip]) -> None:
    """Queue scoring for a recording that has just been cut."""
    Scoring.objects.filter(recording=recording).update(is_current=False)
    enqueue(score_job, recording.study)
    if recording.study.counting_locks.exists():
        enqueue(excerpts_job, recording.study)
