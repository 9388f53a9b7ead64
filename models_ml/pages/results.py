"""One model's results, and two side by side."""

from collections.abc import Iterator

import numpy as np
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from ingest.models import Clip
from models_ml import detectors
from models_ml.evaluation.results import Results
from models_ml.model_files import load_results
from models_ml.models import FEW_COUGHS, TrainedModel
from models_ml.random_share import fair_sample
from models_ml.schedule import FEWEST_CLIPS_OF_A_KIND
from studyapp.access import OVERSEERS, study_page, study_view
from studyapp.charts import Chart
from studyapp.errors import Refusal
from studyapp.models import Study

MISTAKES_SHOWN = 8


@study_view(*OVERSEERS)
def model_page(request: HttpRequest, study: Study, number: int) -> HttpResponse:
    record = get_object_or_404(study.trained_models, number=number)
    context: dict[str, object] = {"model": record}
    if record.clips and len((results := load_results(record)).clips):
        fair = fair_sample(study, results)
        false_alarms, misses = results.worst_mistakes(MISTAKES_SHOWN)
        learning = Chart("Learning curve", "Labelled clips", "Average precision", record.clips)
        context |= {
            "curve": _curves([(record, results)]),
            "learning": learning.add("Held-out participants", record.learning_curve),
            "fair": fair if len(fair.clips) < len(results.clips) else None,
            "fair_is_enough": fair.coughs >= FEWEST_CLIPS_OF_A_KIND,
            "by_participant": list(_by_participant(study, [results])),
            "mistakes": [
                ("Surest false alarms", _clips(study, false_alarms)),
                ("Worst misses", _clips(study, misses)),
            ],
        }
    return study_page(request, study, "models_ml/model.html", context)


@study_view(*OVERSEERS)
def compare(request: HttpRequest, study: Study) -> HttpResponse:
    numbers = [request.GET.get(side, "") for side in ("a", "b")]
    if not all(number.isdecimal() and len(number) < 9 for number in numbers):
        raise Http404
    records = [get_object_or_404(study.trained_models.exclude(clips=0), number=n) for n in numbers]
    one, other = (load_results(record, latest=True) for record in records)
    shared = [one.agreed_with(other), other.agreed_with(one)]
    context: dict[str, object] = {"models": records}
    if shared[0].coughs:
        pairs = list(zip(records, shared, strict=True))
        context |= {
            "pairs": pairs,
            "few_coughs": shared[0].coughs < FEW_COUGHS,
            "curve": _curves(pairs),
            "by_participant": list(_by_participant(study, shared)),
        }
    return study_page(request, study, "models_ml/compare.html", context)


@study_view(*OVERSEERS)
def side_by_side(request: HttpRequest, study: Study) -> HttpResponse:
    """Only models of the same labels are shown, since other labels give other folds."""
    trained = study.trained_models.filter(number__gt=0)
    newest, pairs, absent = trained.first(), [], []
    for name in detectors.NAMES:
        latest = trained.filter(detector=name).first()
        if latest and newest and latest.labels_digest == newest.labels_digest:
            pairs += [(latest, results) for results in [load_results(latest)] if results.coughs]
            continue
        try:
            detectors.check_trainable(name)
            absent.append(
                (name, f"{latest} had other labels and folds." if latest else "Not trained yet.")
            )
        except Refusal as refusal:
            absent.append((name, str(refusal)))
    context = {
        "pairs": pairs,
        "absent": absent,
        "curve": _curves(pairs),
        "pending": study.jobs.filter(kind="train", state__in=["waiting", "running"]).order_by("pk"),
    }
    return study_page(request, study, "models_ml/detectors.html", context)


def _curves(pairs: list[tuple[TrainedModel, Results]]) -> Chart:
    chart = Chart("Precision and recall", "Recall", "Precision")
    for record, results in pairs:
        curve = results.curve
        # In steps: a straight line between two points claims precision that no threshold gives.
        recall = np.repeat(np.append(0, curve.recall), 2)[1:-1]
        chart.add(
            f"{record}, {record.detector}",
            zip(recall.tolist(), np.repeat(curve.precision, 2).tolist(), strict=True),
        )
    return chart


def _by_participant(study: Study, sides: list[Results]) -> Iterator[tuple[str, list[Results]]]:
    for participant in study.participants.all():
        own = [results.where(results.participants == participant.pk) for results in sides]
        if len(own[0].clips):
            yield participant.code, own


def _clips(study: Study, results: Results) -> list[tuple[Clip, float]]:
    playable = Clip.objects.filter(recording__study=study, status__flag="")
    clips = playable.select_related("recording__participant").in_bulk(results.clips.tolist())
    pairs = zip(results.clips.tolist(), results.scores.tolist(), strict=True)
    return [(clips[clip], score) for clip, score in pairs if clip in clips]
