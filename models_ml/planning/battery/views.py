"""The Battery tab of the Planning page."""

from typing import Any

from django.http import HttpRequest, HttpResponse

from models_ml.planning.battery import inputs, wording
from models_ml.planning.battery.cycles import DAY_MINUTES, Cycle
from models_ml.planning.battery.forms import BatteryForm
from models_ml.planning.battery.plan import USUAL_CYCLE, Outcome, Planner, StudyFigures
from models_ml.planning.battery.study_figures import figures_for_page
from studyapp.models import Study
from studyapp.web.access import OVERSEERS, study_page, study_view
from studyapp.web.charts import Chart
from studyapp.web.refusals import shown_on


@study_view(*OVERSEERS)
def battery_page(request: HttpRequest, study: Study) -> HttpResponse:
    """Compare recording cycles for a published watch, or for the study's own devices."""
    figures, counted_at = figures_for_page(study)
    form = BatteryForm(study, request.GET.dict())
    context: dict[str, Any] = {
        "form": form,
        "counted_at": counted_at,
        "fit": wording.fit_sentences(figures.fit) if figures.fit else [],
        "remarks": figures.remarks,
    }
    if form.is_valid():
        with shown_on(form):
            context |= _plan(form, figures)
    groups = {
        "Drains": inputs.DRAINS,
        "Spread and waking": inputs.WAKING,
        "The study": inputs.OF_STUDY,
    }
    context["groups"] = {title: form.group(own) for title, own in groups.items()}
    return study_page(request, study, "models_ml/planning/battery.html", context)


def _plan(form: BatteryForm, figures: StudyFigures) -> dict[str, Any]:
    asked = form.cleaned_data
    planner = Planner(asked["profile"] or "coughwatch", asked, figures)
    own = figures.cycle or USUAL_CYCLE
    chosen = Cycle.chosen(asked["on"], asked["off"], asked["adaptive"], own)
    outcomes = planner.compare(chosen, asked["compare"])
    form.show_figures(planner, own)
    return {
        "planner": planner,
        "first": outcomes[0],
        "headline": wording.headline(planner, outcomes[0]),
        "consequences": wording.consequences(planner, outcomes[0]),
        "headings": wording.headings(planner),
        "rows": [
            (one, wording.cycle_detail(planner, one), wording.cells(planner, one))
            for one in outcomes
        ],
        "notes": wording.assumption_sentences(planner, outcomes),
        **_chart(planner, outcomes),
    }


def _chart(planner: Planner, outcomes: list[Outcome]) -> dict[str, Any]:
    """Return the chart of life against coverage, and a mark for each cycle whose life is known."""
    cycle = next((one.cycle for one in outcomes if one.cycle.on and one.cycle.off), USUAL_CYCLE)
    wear = planner.assumptions.wear_hours
    minutes = min(max(1, cycle.on + cycle.off), DAY_MINUTES)
    ranges = {one: one.range_hours or (one.hours, one.hours) for one in outcomes if one.hours}
    curve = planner.life_by_coverage(minutes)
    # A watch that idles for weeks would flatten the cycles that were asked for.
    highest = max([wear, *(high for _, high in ranges.values())])
    curve = [(100 * share, life) for share, life in curve if life <= 1.5 * highest]
    tallest = max([highest, 2, *(life for _, life in curve)])
    chart = Chart("Battery life against coverage", "Time recorded (%)", "Hours", 100, [], tallest)
    chart.add(
        f"Fixed cycles of {minutes:g} min{', by the fitted line' if planner.fit else ''}", curve
    )
    chart.add("The wear day", [(0, wear), (100, wear)])
    marks = [
        {
            "outcome": one,
            "x": chart.x.across(100 * one.coverage),
            "y": chart.y.down(one.hours or 0),
            "low": chart.y.down(low),
            "high": chart.y.down(high),
        }
        for one, (low, high) in ranges.items()
    ]
    return {"chart": chart, "marks": marks}
