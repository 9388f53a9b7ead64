"""The page that lists a study's models, and starts a training."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from models_ml import detectors
from models_ml.models import StudyEncoder
from models_ml.store.starter_offer import is_offered_new_starter
from models_ml.training.schedule import request_training, what_is_missing
from models_ml.training.summaries import count_progress
from models_ml.training.takeover import MARGIN
from models_ml.verdicts.of_model import models_verdict
from models_ml.verdicts.situation import situation_of
from studyapp.models import Job, Role, Study
from studyapp.studies.summaries import summary_of
from studyapp.web.access import OVERSEERS, study_page, study_view
from studyapp.web.refusals import shown_as_message


@study_view(*OVERSEERS)
def model_list(request: HttpRequest, study: Study) -> HttpResponse:
    counted, at = summary_of(count_progress, study)
    jobs = study.jobs.filter(kind__in=["train", "score", "encoder", "starter"]).order_by("pk")
    latest = [jobs.filter(kind=kind).last() for kind in ("train", "encoder", "starter")]
    is_accepted = jobs.filter(kind="starter", state__in=["waiting", "running"]).exists()
    page = Paginator(study.trained_models.all(), 20).get_page(request.GET.get("page"))
    pending = list(jobs.filter(state__in=[Job.State.WAITING, Job.State.RUNNING]))
    now = situation_of(study, counted["missing"], counted["fresh"])
    names = detectors.names_for(study.target, with_more=study.offer_more_detectors)
    context = {
        "verdict": models_verdict(now),
        "locked": now.locked,
        "page": page,
        "any_tested": any(model.clips for model in page),
        "any_rough": any(model.clips and model.is_rough for model in page),
        "tested": study.trained_models.exclude(clips=0).only(
            "number", "detector", "study", "is_later_starter"
        ),
        "pinned": now.active and now.active.pinned,
        "margin": MARGIN,
        "at": at,
        "pending": pending,
        "failed": [job for job in latest if job and job.state == Job.State.FAILED],
        "detectors": [(name, detectors.is_trainable(name)) for name in names],
        "own_encoder": StudyEncoder.objects.filter(study=study).first(),
        "offered": is_offered_new_starter(study) and not is_accepted,
        "active": now.active,
        "shipped": detectors.shipped_digest(),
    }
    return study_page(request, study, "models_ml/models.html", context | counted)


@study_view(Role.RESEARCHER)
@require_POST
def train(request: HttpRequest, study: Study) -> HttpResponse:
    """Queue a training with one detector, or for a comparison, with every one."""
    every = "every" in request.POST and not what_is_missing(study)
    offered = detectors.names_for(study.target, with_more=study.offer_more_detectors)
    for name in offered if every else [request.POST.get("detector", "")]:
        with shown_as_message(request):
            request_training(study, name, paper="paper" in request.POST, is_comparison=every)
    return redirect("detectors" if "every" in request.POST else "models", study.slug)
