"""Counts sounds for other pages, so that a count equals what its link to Sounds then shows."""

from collections.abc import Collection

from django.db.models import Count, Q

from annotation.models import COUGH
from models_ml.models import Sound
from models_ml.sounds.listing import bring_up_to_date
from studyapp.models import Study


def cough_counts_by_recording(study: Study, ids: Collection[int]) -> dict[int, tuple[int, int]]:
    """Return each recording's cough episodes: those that people found, and the model's."""
    bring_up_to_date(study)
    by_model = Q(found_by=Sound.FoundBy.MODEL)
    coughs = Sound.objects.filter(recording__in=ids, label_key=COUGH).values_list("recording")
    counts = coughs.annotate(
        people=Count("pk", filter=~by_model), model=Count("pk", filter=by_model)
    )
    return dict.fromkeys(ids, (0, 0)) | {pk: (people, model) for pk, people, model in counts}
