"""The button that trains an analysis."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from models_ml.analyses import analysis_named
from models_ml.analyses.study.learning.schedule import request_training
from studyapp.models import Study
from studyapp.web.access import EXPORTERS, signed_in, study_view
from studyapp.web.refusals import shown_as_message


@study_view(*EXPORTERS)
@require_POST
def train_analysis(request: HttpRequest, study: Study, analysis: str) -> HttpResponse:
    """Queue a training, and show its progress. A refusal shows at the top of the page."""
    if analysis not in study.analyses:
        raise Http404
    page = reverse("analysis", args=[study.slug, analysis])
    with shown_as_message(request):
        request_training(study, analysis_named(analysis), signed_in(request))
        page += "#training"
    return redirect(page)
