"""Tags that give ingest's pages each recording's count of the target's episodes."""

from collections.abc import Iterable
from typing import NamedTuple

from django import template

from ingest.models import Recording
from models_ml.models import Scoring
from models_ml.sounds.counts import cough_counts_by_recording
from studyapp.models import Study

register = template.Library()


class CoughCounts(NamedTuple):
    """The episodes that Sounds shows of a recording: people's, and the model's."""

    labelled: int
    # None until a model has scored it, since a gap is not a zero.
    detected: int | None


@register.simple_tag
def with_cough_counts(
    study: Study, recordings: Iterable[Recording]
) -> list[tuple[Recording, CoughCounts]]:
    """Pair each of a page's recordings with its counts."""
    shown = {recording.pk: recording for recording in recordings}
    counts = cough_counts_by_recording(study, list(shown))
    scorings = Scoring.objects.filter(recording__in=list(shown))
    known = set(scorings.exclude(recording__cut_with="").values_list("recording", flat=True))
    pairs = []
    for pk, recording in shown.items():
        labelled, detected = counts[pk]
        pairs.append((recording, CoughCounts(labelled, detected or (0 if pk in known else None))))
    return pairs


@register.simple_tag
def cough_counts_of(study: Study, recording: Recording) -> CoughCounts:
    """Return one recording's counts."""
    return with_cough_counts(study, [recording])[0][1]
