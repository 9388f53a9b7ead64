"""The list of a study's models, and what a researcher can do to them."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from models_ml import detectors
from models_ml.models import StudyEncoder
from models_ml.store.active_model import activate
from models_ml.store.own_encoder import propose_encoder, use_shipped_encoder
from models_ml.training.fair_sample import progress_of
from models_ml.training.schedule import fresh_labels, request_training, what_is_missing
from studyapp.errors import Refusal
from studyapp.models import Job, Role, Study
from studyapp.studies.summaries import pieces, summary
from studyapp.web.access import OVERSEERS, signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message


@study_view(*OVERSEERS)
def model_list(request: HttpRequest, study: Study) -> HttpResponse:
    counted, at = summary(study, "progress")
    jobs = study.jobs.filter(kind__in=["train", "score", "encoder"]).order_by("pk")
    latest = [jobs.filter(kind=kind).last() for kind in ("train", "encoder")]
    context = {
        "page": Paginator(study.trained_models.all(), 20).get_page(request.GET.get("page")),
        "tested": study.trained_models.exclude(clips=0).only("number", "detector", "study"),
        "pinned": study.trained_models.filter(pinned=True).exists(),
        "at": at,
        "pending": jobs.filter(state__in=[Job.State.WAITING, Job.State.RUNNING]),
        "failed": [job for job in latest if job and job.state == Job.State.FAILED],
        "detectors": detectors.NAMES,
        "own_encoder": StudyEncoder.objects.filter(study=study).first(),
    }
    return study_page(request, study, "models_ml/models.html", context | counted)


def count_progress(study: Study) -> dict[str, object]:
    context = {
        "progress": progress_of(study),
        "anything_unheard": study.queue.filter(
            stage="coarse", purpose="first", state__in=["open", "held"]
        ).exists(),
    }
    counts = {"missing": what_is_missing(study), "fresh": fresh_labels(study)}
    return {**counts, **pieces("models_ml", context, "unheard")}


@study_view(Role.RESEARCHER)
@require_POST
def train(request: HttpRequest, study: Study) -> HttpResponse:
    every = "every" in request.POST and not what_is_missing(study)
    for name in detectors.NAMES if every else [request.POST.get("detector", "")]:
        with shown_as_message(request):
            request_training(study, name, paper="paper" in request.POST)
    return redirect("detectors" if "every" in request.POST else "models", study.slug)


@study_view(Role.RESEARCHER)
@require_POST
def choose(request: HttpRequest, study: Study, number: int) -> HttpResponse:
    record = get_object_or_404(study.trained_models, number=number)
    activate(record, pinned="unpin" not in request.POST, by=signed_in(request))
    until = "until you unpin it" if record.pinned else "until a new model is no worse"
    messages.success(request, f"{record} is in use {until}.")
    return redirect("models", study.slug)


@study_view(Role.RESEARCHER)
@require_POST
def set_encoder(request: HttpRequest, study: Study) -> HttpResponse:
    with shown_as_message(request):
        if "shipped" in request.POST:
            use_shipped_encoder(study, signed_in(request))
        elif file := request.FILES.get("encoder"):
            propose_encoder(study, file.read(), signed_in(request))
        else:
            raise Refusal("Choose an ONNX file.")
    return redirect("models", study.slug)
