"""One model's results, and two side by side."""

from collections.abc import Iterator

import numpy as np
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string

from ingest.models import Clip
from models_ml import detectors
from models_ml.evaluation.results import Results
from models_ml.models import FEW_COUGHS, TrainedModel
from models_ml.store.model_files import load_results
from models_ml.training.fair_sample import fair_sample
from models_ml.training.schedule import FEWEST_CLIPS_OF_A_KIND
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.studies.summaries import summary
from studyapp.web.access import OVERSEERS, study_page, study_view
from studyapp.web.charts import Chart

MISTAKES_SHOWN = 8


@study_view(*OVERSEERS)
def model_page(request: HttpRequest, study: Study, number: int) -> HttpResponse:
    record = get_object_or_404(study.trained_models, number=number)
    context: dict[str, object] = {"model": record}
    if record.clips and (drawn := summary(study, f"model/{number}").figures):
        learning = Chart("Learning curve", "Labelled clips", "Average precision", record.clips)
        context |= drawn | {
            "learning": learning.add("Held-out participants", record.learning_curve),
            "mistakes": [(title, _playable(study, clips)) for title, clips in drawn["worst"]],
        }
    return study_page(request, study, "models_ml/model.html", context)


def draw_model(study: Study, number: str) -> dict[str, object]:
    results = load_results(record := study.trained_models.get(number=number))
    if not len(results.clips):
        return {}
    fair, worst = fair_sample(study, results), results.worst_mistakes(MISTAKES_SHOWN)
    figures = fair.figures if fair.coughs >= FEWEST_CLIPS_OF_A_KIND else None
    return _drawn(study, [(record, results)]) | {
        "fair": len(fair.clips) < len(results.clips)
        and {"clips": len(fair.clips), "coughs": fair.coughs, "figures": figures},
        "worst": [
            (title, list(zip(some.clips.tolist(), some.scores.tolist(), strict=True)))
            for title, some in zip(("Surest false alarms", "Worst misses"), worst, strict=True)
        ],
    }


@study_view(*OVERSEERS)
def compare(request: HttpRequest, study: Study) -> HttpResponse:
    numbers = [request.GET.get(side, "") for side in ("a", "b")]
    if not all(number.isdecimal() and len(number) < 9 for number in numbers):
        raise Http404
    records = [get_object_or_404(study.trained_models.exclude(clips=0), number=n) for n in numbers]
    context: dict[str, object] = {"models": records}
    if drawn := summary(study, f"compare/{records[0].number}/{records[1].number}").figures:
        context |= drawn | {
            "sides": list(zip(records, drawn["each"], strict=True)),
            "few_coughs": drawn["coughs"] < FEW_COUGHS,
        }
    return study_page(request, study, "models_ml/compare.html", context)


def draw_comparison(study: Study, *numbers: str) -> dict[str, object]:
    records = [study.trained_models.get(number=number) for number in numbers]
    one, other = (load_results(record, latest=True) for record in records)
    shared = [one.agreed_with(other), other.agreed_with(one)]
    if not shared[0].coughs:
        return {}
    return _drawn(study, list(zip(records, shared, strict=True))) | {
        "clips": len(shared[0].clips),
        "coughs": shared[0].coughs,
        "each": [results.figures for results in shared],
    }


@study_view(*OVERSEERS)
def side_by_side(request: HttpRequest, study: Study) -> HttpResponse:
    context = {
        "figures": summary(study, "detectors").figures,
        "pending": study.jobs.filter(kind="train", state__in=["waiting", "running"]).order_by("pk"),
    }
    return study_page(request, study, "models_ml/detectors.html", context)


def draw_detectors(study: Study) -> str:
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
    context = {"study": study, "pairs": pairs, "absent": absent, "curve": _curves(pairs)}
    return render_to_string("models_ml/detector_figures.html", context)


def _drawn(study: Study, pairs: list[tuple[TrainedModel, Results]]) -> dict[str, object]:
    context = {
        "chart": _curves(pairs),
        "models": [record for record, _ in pairs] if pairs[1:] else [],
        "by_participant": list(_by_participant(study, [results for _, results in pairs])),
    }
    return {
        "curve": render_to_string("studyapp/parts/chart.html", context),
        "table": render_to_string("models_ml/by_participant.html", context),
    }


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


def _playable(study: Study, scored: list[tuple[int, float]]) -> list[tuple[Clip, float]]:
    playable = Clip.objects.filter(recording__study=study, status__flag="")
    clips = playable.select_related("recording__participant").in_bulk(dict(scored))
    return [(clips[clip], score) for clip, score in scored if clip in clips]
