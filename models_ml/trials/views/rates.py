"""The page of rates, on which a researcher locks a model and chooses a precision."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from annotation.exports.building import EXPORTERS
from models_ml.models import RateTally
from models_ml.sampling.locks import counting_settings, lock_model, lock_of, set_goal
from models_ml.sampling.stored_tallies import bring_up_to_date
from models_ml.trials.figures import Window
from models_ml.trials.report import measure_named
from models_ml.trials.summaries import draw_rates
from studyapp.errors import Refusal
from studyapp.models import Role, Study
from studyapp.studies.summaries import summary_of
from studyapp.web.access import OVERSEERS, roles_in, signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message

WINDOWS = {
    Window.RECORDED: "All recorded time",
    Window.WHOLE_DAY: "24 hours",
    Window.AWAKE: "Awake",
    Window.ASLEEP: "Asleep",
}


class GoalForm(forms.Form):
    percent = forms.IntegerField(min_value=1, max_value=100)
    scope = forms.ChoiceField(choices=[("study", "study"), ("each", "each")])


@study_view(*OVERSEERS)
def rates_page(request: HttpRequest, study: Study) -> HttpResponse:
    asked = request.GET.get("window", "")
    window = Window(asked) if asked in WINDOWS else Window.RECORDED
    measure = measure_named(request.GET.get("measure"), study.sound)
    is_up_to_date = bring_up_to_date(study)
    is_blinded = roles_in(study, signed_in(request)).isdisjoint(EXPORTERS)
    lock = lock_of(study)
    at_work = study.jobs.filter(state__in=["waiting", "running"])
    context: dict[str, object] = {
        "window": window,
        "measure": measure,
        "windows": WINDOWS,
        "lock": lock,
        "has_other_settings": lock and counting_settings(study, lock) != counting_settings(study),
        "models": study.trained_models.filter(needs_retraining=False).order_by(
            "-active", "-number"
        ),
        "is_scoring": at_work.filter(kind="excerpts" if lock else "score").exists(),
        "is_counting": not is_up_to_date,
    }
    if is_up_to_date or RateTally.objects.filter(participant__study=study).exists():
        reader = "blinded" if is_blinded else "unblinded"
        drawn, at = summary_of(draw_rates, study, window, reader, measure)
        context |= {"drawn": drawn, "at": at}
    return study_page(request, study, "models_ml/rates/page.html", context)


@study_view(Role.RESEARCHER)
@require_POST
def lock(request: HttpRequest, study: Study) -> HttpResponse:
    """Lock the chosen model, or lock the same one again with today's settings."""
    with shown_as_message(request):
        number = request.POST.get("model", "")[:9]
        record = study.trained_models.filter(number=number).first() if number.isdecimal() else None
        if record is None:
            raise Refusal("Choose a model to lock.")
        earlier = lock_of(study)
        threshold = earlier.threshold if earlier and earlier.model == record else None
        lock_model(record, threshold=threshold, by=signed_in(request))
        messages.success(request, f"{record} is locked. The quick check now plays its sample.")
    return redirect("measures", study.slug)


@study_view(Role.RESEARCHER)
@require_POST
def choose_goal(request: HttpRequest, study: Study) -> HttpResponse:
    form = GoalForm(request.POST)
    with shown_as_message(request):
        if not form.is_valid():
            raise Refusal("A precision is a whole number from 1 to 100 percent.")
        for_each = form.cleaned_data["scope"] == "each"
        set_goal(study, form.cleaned_data["percent"], for_each=for_each, by=signed_in(request))
    return redirect("measures", study.slug)
