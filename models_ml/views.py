from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from models_ml.schedule import fresh_labels, request_training, what_is_missing
from studyapp.access import OVERSEERS, study_page, study_view
from studyapp.models import Job, Role, Study
from studyapp.refusals import shown_as_message


@study_view(*OVERSEERS)
def model_list(request: HttpRequest, study: Study) -> HttpResponse:
    jobs = study.jobs.filter(kind__in=["train", "score"]).order_by("pk")
    last_training = jobs.filter(kind="train").last()
    context = {
        "page": Paginator(study.trained_models.all(), 20).get_page(request.GET.get("page")),
        "missing": what_is_missing(study),
        "fresh": fresh_labels(study),
        "pending": jobs.filter(state__in=[Job.State.WAITING, Job.State.RUNNING]),
        "failed": last_training if last_training and last_training.state == "failed" else None,
    }
    return study_page(request, study, "models_ml/models.html", context)


@study_view(Role.RESEARCHER)
@require_POST
def train(request: HttpRequest, study: Study) -> HttpResponse:
    with shown_as_message(request):
        request_training(study)
        messages.success(request, "Training is queued.")
    return redirect("models", study.slug)
