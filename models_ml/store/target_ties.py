"""Names what models_ml holds that rests on a study's target and episode gap."""

from collections.abc import Iterator

from studyapp.models import Study


def ties_to_target(study: Study) -> Iterator[str]:
    # A starter has learned nothing from the study.
    if study.trained_models.filter(number__gt=0, is_later_starter=False).exists():
        yield "a trained model"
    if study.counting_locks.exists():
        yield "a lock"
