"""The steps towards a rate in a new study's checklist."""

from collections.abc import Iterator

from models_ml.models import DrawnExcerpt
from studyapp.models import Role, Study
from studyapp.studies.first_steps import FirstStep
from studyapp.web.access import LISTENERS

# With fewer, a rate is seldom more than the model's own count.
ENOUGH_EXCERPTS = 20


def steps(study: Study) -> Iterator[FirstStep]:
    """Yield the steps that a lock, and the first listening to its sample, tick."""
    why, route = (
        "One fixed model then counts all the audio, so that rates can be compared.",
        "measures",
    )
    if not (study.sound.is_cough or study.trained_models.filter(active=True).exists()):
        why, route = f"First label some {study.sound.many}, and train a model on them.", "models"
    yield FirstStep(
        "lock",
        "Lock a model for counting",
        why,
        route,
        [Role.RESEARCHER],
        study.counting_locks.exists(),
    )
    drawn = DrawnExcerpt.objects.filter(draw__lock__study=study)
    heard = drawn.filter(clip__status__hearings__gt=0)
    yield FirstStep(
        "rate",
        f"Get {study.sound.a} rate",
        f"Answer {ENOUGH_EXCERPTS} or more quick check excerpts, to correct the model's count.",
        "check",
        LISTENERS,
        # A very small study has fewer to hear.
        heard[ENOUGH_EXCERPTS - 1 :].exists()
        or (heard.exists() and not drawn.filter(clip__status__hearings=0).exists()),
    )
