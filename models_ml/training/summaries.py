"""The figures and charts on the models' pages, which are counted over a whole study."""

from collections.abc import Iterator

import numpy as np
from django.template.loader import render_to_string

from models_ml import detectors
from models_ml.evaluation.results import Results
from models_ml.models import STARTERS, TrainedModel
from models_ml.store.model_files import load_results
from models_ml.training.fair_sample import fair_sample, progress_of
from models_ml.training.plain_names import detector_title
from models_ml.training.schedule import (
    FEWEST_CLIPS_OF_A_KIND,
    fresh_labels,
    what_is_missing,
)
from models_ml.verdicts.of_comparison import comparison_verdict
from studyapp.models import Study
from studyapp.studies.summaries import pieces, summary_named
from studyapp.web.charts import Chart

MISTAKES_SHOWN = 8
UNTRAINED = "Not trained yet."
NEEDS_PYTORCH = "It needs PyTorch, which whoever runs the server can install."


@summary_named("model")
def draw_model(study: Study, number: str) -> dict[str, object]:
    """Render one model's curve and table, and list its worst mistakes."""
    record = study.trained_models.get(number=number)
    results = load_results(record)
    if not len(results.clips):
        return {}
    fair = fair_sample(study, results)
    worst = results.worst_mistakes(MISTAKES_SHOWN)
    figures = fair.figures if fair.coughs >= FEWEST_CLIPS_OF_A_KIND else None
    return _drawn(study, [(record, results)]) | {
        "fair": len(fair.clips) < len(results.clips)
        and {"clips": len(fair.clips), "coughs": fair.coughs, "figures": figures},
        "worst": [
            (title, list(zip(some.clips.tolist(), some.scores.tolist(), strict=True)))
            for title, some in zip(("Worst false alarms", "Worst misses"), worst, strict=True)
        ],
    }


@summary_named("compare")
def draw_comparison(study: Study, *numbers: str) -> dict[str, object]:
    """Render two models side by side, on the clips that both were tested on."""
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


@summary_named("detectors")
def draw_detectors(study: Study) -> str:
    """Render each detector's latest model side by side.

    Only models of the same labels are shown, since other labels give other folds.
    """
    trained = study.trained_models.exclude(STARTERS)
    newest = trained.first()
    pairs = []
    absent = []
    offered = detectors.names_for(study.target, with_more=study.offer_more_detectors)
    for name in dict.fromkeys([*offered, *detectors.NAMES]):
        latest = trained.filter(detector=name).first()
        if not latest and name not in offered:
            continue
        if latest and newest and latest.labels_digest == newest.labels_digest:
            results = load_results(latest)
            if results.coughs:
                pairs.append((latest, results))
            continue
        why = f"{latest} was trained on other labels, so it is left out." if latest else UNTRAINED
        absent.append((name, why if detectors.is_trainable(name) else NEEDS_PYTORCH))
    sides = [(detector_title(record.detector), results.figures) for record, results in pairs]
    context = {
        "study": study,
        "pairs": pairs,
        "absent": absent,
        "curve": _curves(pairs),
        "verdict": comparison_verdict(sides, pairs[0][1].coughs if pairs else 0, study.sound),
        "has_random_split": any(record.paper_figures for record, _ in pairs),
    }
    return render_to_string("models_ml/detector_figures.html", context)


def _drawn(study: Study, pairs: list[tuple[TrainedModel, Results]]) -> dict[str, object]:
    context = {
        "study": study,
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
            f"{record} ({detector_title(record.detector)})",
            zip(recall.tolist(), np.repeat(curve.precision, 2).tolist(), strict=True),
        )
    return chart


def _by_participant(study: Study, sides: list[Results]) -> Iterator[tuple[str, list[Results]]]:
    for participant in study.participants.all():
        own = [results.where(results.participants == participant.pk) for results in sides]
        if len(own[0].clips):
            yield participant.code, own


@summary_named("progress")
def count_progress(study: Study) -> dict[str, object]:
    """Count what training still needs, and render the estimate of what is still unheard."""
    context = {
        "study": study,
        "progress": progress_of(study),
        "anything_unheard": study.queue.filter(
            stage="coarse", purpose="first", state__in=["open", "held"]
        ).exists(),
    }
    counts = {"missing": what_is_missing(study), "fresh": fresh_labels(study)}
    return {**counts, **pieces("models_ml", context, "unheard")}
