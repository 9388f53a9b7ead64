"""The page of each analysis, a participant's timeline, and the forms on them."""

from datetime import date, timedelta

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from models_ml.analyses.interface import Analysis
from models_ml.analyses.study import overview, timeline
from models_ml.analyses.study.agreement_panel import AgreementPanel
from models_ml.analyses.study.references import import_references, remove_references
from models_ml.analyses.study.schedule import is_behind, retry_failed
from models_ml.analyses.study.setup import analyses_of, choose_analyses, gate_of, set_gate
from models_ml.analyses.study.stored_comparison import comparisons_for_page
from models_ml.analyses.study.stored_values import shown_runs
from models_ml.models import AnalysisRun
from models_ml.trials.tables import TableFile
from studyapp.errors import Refusal
from studyapp.models import Role, Study
from studyapp.studies.summaries import summary_of
from studyapp.web.access import EXPORTERS, OVERSEERS, signed_in, study_page, study_view
from studyapp.web.forms import date_order_field
from studyapp.web.refusals import shown_as_message, shown_on

MOST_FAILURES_LISTED = 10


class ReferenceForm(forms.Form):
    table = forms.FileField(
        help_text="A CSV or Excel file. If any row has an error, nothing is imported."
    )
    date_order = date_order_field()


@study_view(*OVERSEERS)
def first_analysis(request: HttpRequest, study: Study) -> HttpResponse:
    """Show the first analysis that is switched on, or say how to switch one on."""
    if chosen := analyses_of(study):
        return _page(request, study, chosen[0], ReferenceForm())
    return study_page(request, study, "models_ml/analyses/none.html")


@study_view(*OVERSEERS)
def analysis_page(request: HttpRequest, study: Study, analysis: str) -> HttpResponse:
    """Show an analysis's figures for each participant, its agreement and its evidence."""
    return _page(request, study, _switched_on(study, analysis), ReferenceForm())


@study_view(*EXPORTERS)
@require_POST
def change_references(request: HttpRequest, study: Study, analysis: str) -> HttpResponse:
    """Import a table of reference values, or remove all those of a metric."""
    chosen, user = _switched_on(study, analysis), signed_in(request)
    if metric := chosen.metric(request.POST.get("remove", "")):
        removed = remove_references(study, [metric.key], user)
        messages.success(request, f"Reference values: {removed:,} removed.")
        return redirect("analysis", study.slug, analysis)
    form = ReferenceForm(request.POST, request.FILES)
    if form.is_valid():
        with shown_on(form):
            table, order = form.cleaned_data["table"], form.cleaned_data["date_order"]
            file = TableFile(table.name, table.read(), order, by=user)
            # With several metrics, the table must say which it holds.
            only = chosen.metrics[0].key if len(chosen.metrics) == 1 else ""
            messages.success(request, str(import_references(study, file, only)))
            return redirect("analysis", study.slug, analysis)
    return _page(request, study, chosen, form)


@study_view(*EXPORTERS)
@require_POST
def change_analysis(request: HttpRequest, study: Study, analysis: str) -> HttpResponse:
    """Set the quality gate, or try the runs that failed again."""
    chosen = _switched_on(study, analysis)
    with shown_as_message(request):
        if "retry" in request.POST:
            retry_failed(study)
        else:
            try:
                gate = forms.FloatField().clean(request.POST.get("least_quality"))
            except forms.ValidationError:
                raise Refusal("The least quality must be a number between 0 and 1.") from None
            set_gate(study, chosen, gate, signed_in(request))
            messages.success(request, f"Values now need a quality of {gate:g}.")
    return redirect("analysis", study.slug, analysis)


@study_view(Role.COORDINATOR)
@require_POST
def switch_analyses(request: HttpRequest, study: Study) -> HttpResponse:
    with shown_as_message(request):
        choose_analyses(study, request.POST.getlist("analyses"), signed_in(request))
        messages.success(request, "Saved. Analyses run in the background, on past data too.")
    return redirect(f"{reverse('settings', args=[study.slug])}#analyses")


@study_view(*OVERSEERS)
def participant_page(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    """Show a participant's values beside their target sound: by day, or one day by hour."""
    participant = get_object_or_404(study.participants, pk=participant_id)
    day = _asked_day(request)
    analyses = analyses_of(study)
    days = {one for analysis in analyses for one in overview.drawn_days(participant, analysis)}
    # A night belongs to its morning, but its first hours are drawn on the day before.
    evenings = {one - timedelta(1) for one in days if any(a.period == "night" for a in analyses)}
    context = {
        "participant": participant,
        "analyses": analyses,
        "day": day,
        "timeline": timeline.by_hour(participant, day) if day else timeline.by_day(participant),
        "earlier": max((one for one in days | evenings if day and one < day), default=None),
        "later": min((one for one in days | evenings if day and one > day), default=None),
        "latest": max(days, default=None),
        "is_behind": is_behind(study),
    }
    return study_page(request, study, "models_ml/analyses/participant.html", context)


def _asked_day(request: HttpRequest) -> date | None:
    try:
        day = forms.DateField(required=False).clean(request.GET.get("day"))
    except forms.ValidationError:
        raise BadRequest from None
    if day and not 1900 < day.year < 3000:
        raise BadRequest
    return day


def _switched_on(study: Study, name: str) -> Analysis:
    found = next((one for one in analyses_of(study) if one.name == name), None)
    if found is None:
        raise Http404
    return found


def _page(request: HttpRequest, study: Study, analysis: Analysis, form: forms.Form) -> HttpResponse:
    gate = gate_of(study, analysis)
    summary, counted_at = summary_of(overview.add_up, study, analysis.name)
    rows = overview.rows_of(study, analysis, summary)
    compared, compared_at = comparisons_for_page(study, analysis)
    metrics = {metric.key: metric for metric in analysis.metrics}
    every_run = AnalysisRun.objects.filter(participant__study=study, analysis=analysis.name)
    failed = shown_runs(study, analysis).exclude(error="").select_related("participant")
    context = {
        "analyses": analyses_of(study),
        "analysis": analysis,
        "gate": gate,
        "headings": list(map(overview.heading_of, overview.drawn_metrics(analysis))),
        "rows": rows,
        "input_s": sum(row.input_s for row in rows),
        "measured_s": sum(row.measured_s for row in rows),
        "with_values": sum(row.measured_s > 0 for row in rows),
        "covers_little": 2 * sum(row.measured_s for row in rows) < sum(row.input_s for row in rows),
        "counted_at": counted_at,
        "passed_over": summary["passed_over"].items(),
        "is_behind": is_behind(study),
        "has_new_version": every_run.filter(is_shown=False).exists(),
        "failures": failed.count(),
        "failed": failed.order_by("started_at")[:MOST_FAILURES_LISTED],
        "panels": [AgreementPanel(metrics[c["metric"]], c) for c in compared or ()],
        "is_comparing": compared is None,
        "compared_at": compared_at,
        "form": form,
    }
    return study_page(request, study, "models_ml/analyses/analysis.html", context)
