"""Gathers what the verdict on a study's models depends on."""

from dataclasses import dataclass, field, replace

from models_ml.models import TrainedModel, Validation
from models_ml.sampling.locks import lock_of
from models_ml.verdicts.evidence import Evidence
from models_ml.verdicts.verdict import COUGHS
from studyapp.models import Job, Study
from studyapp.targets import Target

# Several detectors may be trained in one go. Models before these have been passed over.
LATEST_MODELS = 10


@dataclass(frozen=True)
class Situation:
    """What the next step for a study's models depends on."""

    active: TrainedModel | None
    evidence: Evidence | None = None
    # Of the models that were tested against the active one, the one with the greatest lead.
    challenger: TrainedModel | None = None
    locked: TrainedModel | None = None
    # Why the study cannot train yet, in a sentence.
    missing: str = ""
    # The clips labelled since training was last tried.
    fresh: int = 0
    is_training: bool = False
    has_recordings: bool = True
    sound: Target = field(default_factory=lambda: COUGHS)
    # With none in use, the newest model that could be, and whether there has ever been one.
    unused: TrainedModel | None = None
    has_models: bool = False


def situation_of(study: Study, missing: str = "", fresh: int = 0) -> Situation:
    """Look up a study's situation. `missing` and `fresh` come from its stored summary."""
    active = study.trained_models.filter(active=True).first()
    latest = study.trained_models.filter(needs_retraining=False)[:LATEST_MODELS]
    lock = lock_of(study)
    training = study.jobs.filter(kind="train", state__in=[Job.State.WAITING, Job.State.RUNNING])
    now = Situation(
        active,
        locked=lock.model if lock else None,
        missing=missing,
        fresh=fresh,
        is_training=training.exists(),
        sound=study.sound,
    )
    if active is None:
        return replace(
            now,
            has_recordings=study.recordings.exists(),
            unused=next(iter(latest), None),
            has_models=study.trained_models.exists(),
        )
    rivals = [one for one in latest if one.contest.get("against") == active.number]
    # A lead on labels that have since been added to may be gone.
    rivals = [one for one in rivals if one.labels_digest == rivals[0].labels_digest]
    best = max(rivals, key=lambda one: one.contest["mine"] - one.contest["theirs"], default=None)
    return replace(now, evidence=evidence_for(active), challenger=best)


def evidence_for(model: TrainedModel) -> Evidence | None:
    """Return a model's validation, if it has one."""
    validation = Validation.objects.filter(model=model).select_related("model__study").first()
    return Evidence.of(validation) if validation else None
