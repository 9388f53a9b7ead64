"""Says whether an analysis can be trained, and queues the job."""

from django.db.models import Exists, F, OuterRef, QuerySet

from models_ml.analyses.interface import Analysis
from models_ml.analyses.parts.learning import FEWEST_PEOPLE, LabelLearning, Learning
from models_ml.analyses.study.learning.labels import labels_missing
from models_ml.jobs import train_analysis_job
from models_ml.models import ReferenceValue
from studyapp import audit
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Participant, Study, User

# A mean over longer than this says too little about any one window.
LONGEST_REFERENCE_S = 120


def learning_of(analysis: Analysis) -> Learning | LabelLearning:
    if analysis.learning is None:
        raise Refusal(f"The analysis {analysis.name} has nothing to train.")
    return analysis.learning


def usable_references(learning: Learning) -> QuerySet[ReferenceValue]:
    return ReferenceValue.objects.filter(
        metric=learning.metric,
        value__range=learning.plausible,
        end__lte=F("start") + LONGEST_REFERENCE_S,
    )


def candidates(study: Study, learning: Learning) -> list[Participant]:
    """Return the participants who have reference values, but for any whose data is being erased."""
    erasing = study.erasures.filter(participant__isnull=False).values("participant")
    having = usable_references(learning).filter(participant=OuterRef("pk"))
    return list(study.participants.filter(Exists(having)).exclude(pk__in=erasing).order_by("pk"))


def what_is_missing(study: Study, analysis: Analysis) -> str:
    """Say why it cannot be trained, as far as that shows without reading any input."""
    learning = learning_of(analysis)
    if analysis.name not in study.analyses:
        return f"Switch {analysis.name} on in the study's settings first."
    if isinstance(learning, LabelLearning):
        return labels_missing(study, analysis, learning.sound)
    if (having := len(candidates(study, learning))) < FEWEST_PEOPLE:
        low, high = learning.plausible
        return (
            f"Training needs reference values from {FEWEST_PEOPLE} participants, and this study "
            f"has them from {having}. A value counts if it is from {low:g} to {high:g}, and is "
            f"for {LONGEST_REFERENCE_S} s or less."
        )
    return ""


def request_training(study: Study, analysis: Analysis, by: User | None = None) -> Job:
    """Queue a training, or refuse if it cannot be done."""
    if study.archived_at:
        raise Refusal(f"{study.name} is archived. Reopen it first.")
    if missing := what_is_missing(study, analysis):
        raise Refusal(missing)
    audit.record(study, by, "train analysis", analysis.name)
    return enqueue(train_analysis_job, study, analysis.name)
