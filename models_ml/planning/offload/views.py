"""The Offloading tab of the Planning page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from models_ml.planning import runs
from models_ml.planning.offload import KIND, tables
from models_ml.planning.offload.forms import OffloadForm
from studyapp.models import Study
from studyapp.web.access import EXPORTERS, OVERSEERS, study_page, study_view


@study_view(*OVERSEERS)
def offload_page(request: HttpRequest, study: Study) -> HttpResponse:
    """Show the stored pairs on the device that the address describes."""
    form = OffloadForm(request.GET.dict())
    context = runs.latest(study, KIND) | {"form": form}
    report = getattr(context["simulation"], "report", None)
    context["is_trained"] = report and report["target"] == study.target
    if report and context["is_trained"] and form.is_valid():
        plan = form.plan(report)
        context |= {
            "plan": plan,
            "headings": tables.HEADINGS,
            "cheapest": tables.cheapest_rows(plan),
            "every": tables.every_row(plan),
        }
    return study_page(request, study, "models_ml/planning/offload/page.html", context)


@study_view(*EXPORTERS)
@require_POST
def train_offload(request: HttpRequest, study: Study) -> HttpResponse:
    """Queue the training of the pairs, and go back to the same device's figures."""
    runs.ask_for(study, KIND, {})
    return redirect(reverse("planning_offload", args=[study.slug], query=request.GET))
