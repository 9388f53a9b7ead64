"""The Wake-up tab of the Planning page."""

from dataclasses import asdict, replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from models_ml.analyses.study.labelled_spans import stored_spans
from models_ml.planning import runs
from models_ml.planning.wake_up import wording
from models_ml.planning.wake_up.blocks import KINDS
from models_ml.planning.wake_up.forms import ReplayForm
from models_ml.planning.wake_up.graph import AXES, MICROPHONE, RATES
from models_ml.planning.wake_up.request import KIND, Request
from models_ml.planning.wake_up.shipped import shipped_graphs
from studyapp.models import Study
from studyapp.web.access import EXPORTERS, OVERSEERS, study_page, study_view
from studyapp.web.refusals import shown_on


@study_view(*OVERSEERS)
def wake_up_page(request: HttpRequest, study: Study) -> HttpResponse:
    """Show the last replay, and a form with its graph or with the shipped one that was chosen."""
    shown = _last_request(study)
    if text := shipped_graphs().get(request.GET.get("graph", "")):
        shown = replace(shown, graph=text, labels=())
    return _page(request, study, ReplayForm(study, shown))


@study_view(*EXPORTERS)
@require_POST
def replay_wake_up(request: HttpRequest, study: Study) -> HttpResponse:
    form = ReplayForm(study, _last_request(study), request.POST)
    if form.is_valid():
        with shown_on(form):
            runs.ask_for(study, KIND, asdict(form.request()))
            return redirect("planning_wake_up", study.slug)
    return _page(request, study, form)


def _last_request(study: Study) -> Request:
    if last := study.planning_runs.filter(kind=KIND).first():
        return Request.of(last.request)
    graphs = shipped_graphs()
    if stored_spans(study).exists() and not study.recordings.exists():
        return Request(graphs["walking"])
    return Request(graphs.get(study.target, graphs["strong-sound"]))


def _page(request: HttpRequest, study: Study, form: ReplayForm) -> HttpResponse:
    context = {
        "form": form,
        "shipped": list(shipped_graphs()),
        "kinds": KINDS.items(),
        "channels": {"audio": MICROPHONE, "motion": ", ".join(AXES)},
        "rates": RATES,
    }
    # A form that was refused comes first, where its errors are seen.
    if not form.is_bound:
        context |= runs.latest(study, KIND)
    if report := getattr(context.get("simulation"), "report", None):
        context |= {
            "finding": wording.finding(report),
            "comparison": wording.comparison(report),
            "basis": wording.basis(report),
            "notes": report["notes"],
            "headings": [heading for heading, _ in wording.COLUMNS.values()],
            "groups": wording.groups_of(report),
        }
    return study_page(request, study, "models_ml/planning/wake_up/page.html", context)
