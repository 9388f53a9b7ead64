"""The page on which a trial's periods are defined and its tables are imported."""

from django import forms
from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from annotation.exports.building import EXPORTERS
from models_ml.models import Period, PeriodDates
from models_ml.sampling.locks import counting_settings, lock_of
from models_ml.sampling.stored_tallies import bring_up_to_date
from models_ml.trials.arms import choose_control, control_among
from models_ml.trials.diary_import import import_diary, remove_entry
from models_ml.trials.figures import Window
from models_ml.trials.period_import import import_periods
from models_ml.trials.periods import delete_period, save_period
from models_ml.trials.scores import import_scores
from models_ml.trials.summaries import draw_rates
from models_ml.trials.tables import TableFile
from models_ml.verdicts.of_trial import design_verdict
from models_ml.verdicts.verdict import Verdict
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.studies.summaries import summary_of
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.forms import date_order_field
from studyapp.web.refusals import shown_as_message, shown_on

IMPORTS = {"scores": import_scores, "diary": import_diary, "periods": import_periods}


class PeriodForm(forms.Form):
    name = forms.CharField()
    first_day = forms.IntegerField(required=False)
    last_day = forms.IntegerField(required=False)
    is_baseline = forms.BooleanField(required=False)


class TrialTableForm(forms.Form):
    kind = forms.ChoiceField(
        label="What is in the table?",
        widget=forms.RadioSelect,
        choices=[
            ("scores", "Questionnaire totals (columns: participant, day, and vas, lcq or cat)"),
            ("diary", "Sleep or time not worn (columns: participant, started_at, ended_at, state)"),
            ("periods", "Dates of periods (columns: participant, period, first_day, last_day)"),
        ],
    )
    table = forms.FileField(
        help_text="A CSV or Excel file. If any row has an error, nothing is imported."
    )
    date_order = date_order_field()


@study_view(*EXPORTERS)
def trial_page(request: HttpRequest, study: Study) -> HttpResponse:
    """Show the study's periods and arms, and import a table."""
    form = TrialTableForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        with shown_on(form):
            table, order = form.cleaned_data["table"], form.cleaned_data["date_order"]
            file = TableFile(table.name, table.read(), order, by=signed_in(request))
            messages.success(request, str(IMPORTS[form.cleaned_data["kind"]](study, file)))
            return redirect("trial", study.slug)
    people = study.participants.filter(has_joined=True)
    arms = dict(people.order_by("arm").values_list("arm").annotate(Count("pk")))
    named = [arm for arm in arms if arm]
    lock, periods = lock_of(study), list(study.periods.all())
    context = {
        "verdict": design_verdict(periods, study.sound) or _change(study),
        "form": form,
        "lock": lock,
        "settings": counting_settings(study, lock),
        "periods": periods,
        "own_dates": PeriodDates.objects.filter(period__study=study)
        .select_related("participant", "period")
        .order_by("participant__code", "first_day"),
        "arms": arms.items(),
        "control": control_among(named, study.control_arm) if len(named) > 1 else "",
        "not_enrolled": people.filter(enrolled_on=None).count(),
    }
    return study_page(request, study, "models_ml/trial.html", context)


def _change(study: Study) -> Verdict | dict[str, object]:
    """Return the verdict on change from baseline, as the page of rates last worked it out."""
    counting = Verdict("The change from baseline is being counted. It will show in a few minutes.")
    if not bring_up_to_date(study):
        return counting
    drawn = summary_of(draw_rates, study, Window.RECORDED, "unblinded", "episodes").figures
    return drawn.get("change", counting)


@study_view(*EXPORTERS)
@require_POST
def change_period(request: HttpRequest, study: Study, period_id: int | None = None) -> HttpResponse:
    """Add, change or delete a period."""
    period = get_object_or_404(study.periods, pk=period_id) if period_id else Period(study=study)
    form = PeriodForm(request.POST)
    with shown_as_message(request):
        if period.pk and "delete" in request.POST:
            delete_period(period, signed_in(request))
            messages.success(request, f"Deleted {period}.")
        elif form.is_valid():
            for name, value in form.cleaned_data.items():
                setattr(period, name, value)
            save_period(period, signed_in(request))
            messages.success(request, f"Saved {period}.")
        else:
            raise Refusal("A period needs a name, and its days must be whole numbers.")
    return redirect("trial", study.slug)


@study_view(*EXPORTERS)
@require_POST
def set_control(request: HttpRequest, study: Study) -> HttpResponse:
    """Choose the arm that the others are set against."""
    with shown_as_message(request):
        choose_control(study, request.POST.get("arm", ""), signed_in(request))
        messages.success(request, "Saved the control arm.")
    return redirect("trial", study.slug)


@study_view(*EXPORTERS)
@require_POST
def remove_diary_entry(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    """Remove one imported time of sleep, or of not wearing the device."""
    person = get_object_or_404(study.participants, pk=participant_id)
    number = request.POST.get("entry", "")[:18]
    if number.isdecimal() and (entry := person.diary.filter(pk=number).first()):
        remove_entry(entry, signed_in(request))
    return redirect("participant_measures", study.slug, person.pk)
