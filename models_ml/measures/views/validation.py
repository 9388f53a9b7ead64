"""The validation page, and its charts as downloads."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from models_ml.jobs import validate_job
from models_ml.measures.agreement_charts import CHARTS, agreement_charts
from models_ml.measures.inputs import needs_model
from models_ml.models import Validation
from models_ml.sampling.locks import lock_of
from models_ml.trials.summaries import draw_sway
from models_ml.verdicts.evidence import Evidence, with_intervals
from models_ml.verdicts.of_validation import validation_verdict
from studyapp.jobs.queueing import enqueue
from studyapp.models import Study
from studyapp.studies.summaries import summary_of
from studyapp.web.access import OVERSEERS, study_page, study_view

TYPES = {"svg": "image/svg+xml", "png": "image/png"}


@study_view(*OVERSEERS)
def validation_page(request: HttpRequest, study: Study) -> HttpResponse:
    latest = study.jobs.filter(kind="validate").order_by("pk").last()
    validation = Validation.objects.filter(model__study=study, model__active=True).first()
    never_tried = validation is None and (latest is None or latest.state == "done")
    active = study.trained_models.filter(active=True).values_list("number", flat=True).first()
    if request.method == "POST" or (never_tried and active is not None):
        if not needs_model(study):
            enqueue(validate_job, study)
        return redirect("validation", study.slug)
    is_running = bool(latest and not latest.is_over)
    context: dict[str, object] = {
        "validation": validation,
        "job": latest,
        "is_running": is_running,
        "has_model": active is not None,
        "verdict": validation_verdict(
            active,
            Evidence.of(validation) if validation else None,
            is_locked=lock_of(study) is not None,
            is_running=is_running,
            has_recordings=study.recordings.exists(),
            sound=study.sound,
        ),
    }
    context |= summary_of(draw_sway, study).figures
    if validation:
        context["figures"] = with_intervals(validation.figures)
        # Without them all, most figures for single coughs would be biased.
        context["has_every_onset"] = "coughs_precision" in validation.figures
        context["fresh"] = study.clip_statuses.filter(labelled_at__gte=validation.made_at).count()
        if validation.figures.get("bias"):
            context["charts"] = agreement_charts(validation.pairs, validation.figures)
    return study_page(request, study, "models_ml/validation.html", context)


@study_view(*OVERSEERS)
def chart_file(request: HttpRequest, study: Study, chart: str, kind: str) -> HttpResponse:
    from models_ml.measures.validation_charts import (
        draw,  # Matplotlib is large, and few pages need it.
    )

    validation = get_object_or_404(Validation, model__study=study, model__active=True)
    if chart not in CHARTS or kind not in TYPES or not validation.figures.get("bias"):
        raise Http404
    response = HttpResponse(
        draw(chart, kind, validation.pairs, validation.figures), content_type=TYPES[kind]
    )
    response["Content-Security-Policy"] = "default-src 'none'; style-src 'unsafe-inline'"
    return response
