"""The pages of counts, for the study and for one participant."""

from collections.abc import Iterator
from datetime import date

from django import forms
from django.contrib import messages
from django.db.models import Count, F, Max, OuterRef, QuerySet, Subquery, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from annotation.models import COUGH, OTHERS, Event
from ingest.adherence.days import day_from
from ingest.adherence.totals import timed_recordings
from ingest.audio.spans import to_seconds
from ingest.models import Clip
from models_ml.measures.inputs import countable_recordings, needs_model
from models_ml.measures.rates import bring_up_to_date
from models_ml.measures.rises import current_rises
from models_ml.measures.trend_chart import CorrectedRate, TrendChart
from models_ml.models import ClinicalEvent, DayMeasure, Measuring
from models_ml.sampling import stored_tallies
from models_ml.sampling.estimate import Basis
from models_ml.sampling.locks import lock_of
from models_ml.trials.periods import days_of_periods
from models_ml.trials.report import RateRow, measure_named
from models_ml.trials.summaries import report_of
from models_ml.verdicts.of_counts import counts_verdict
from models_ml.verdicts.of_rates import rate_verdict
from studyapp import audit
from studyapp.models import Participant, Role, Study
from studyapp.web.access import OVERSEERS, signed_in, study_page, study_view
from studyapp.web.forms import DayField

SUMMED = (
    "recorded_s",
    "heard_s",
    "episodes",
    "labelled_episodes",
    "others_episodes",
    "uncounted_episodes",
    "bouts",
)
# A total of these is empty if any of its days is.
SUMMED_IF_KNOWN = ("coughs", "onset_seconds", "model_episodes", "model_coughs")
CLIPS_SHOWN = 20


class EventForm(forms.Form):
    day = DayField(required=True)
    kind = forms.ChoiceField(choices=ClinicalEvent.Kind.choices)


@study_view(*OVERSEERS)
def overview(request: HttpRequest, study: Study) -> HttpResponse:
    """Show each participant's totals over the chosen days."""
    bring_up_to_date(study)
    days = DayMeasure.objects.filter(participant__study=study)
    since, until = (day_from(request.GET.get(edge, "")) for edge in ("since", "until"))
    days = days.filter(day__range=(since or date.min, until or date.max))
    totals = dict(_totals(days))
    rising = {rise.pk for rise in current_rises(study)}
    numbers = {
        n for text in days.values_list("counted_by", flat=True).distinct() for n in text.split()
    }
    rows = [
        (p, totals.get(p.pk), p.pk in rising) for p in study.participants.filter(has_joined=True)
    ]
    context = {
        "rows": rows,
        "since": since,
        "until": until,
        "verdict": counts_verdict(
            [row for _, row, _ in rows if row],
            sorted(map(int, numbers)),
            [person.code for person, _, is_rising in rows if is_rising],
            is_filtered=bool(since or until),
            has_recordings=study.recordings.exists(),
            sound=study.sound,
            needs_model=needs_model(study),
        ),
        "counted_at": Measuring.objects.filter(participant__study=study).aggregate(
            at=Max("counted_at")
        )["at"],
        "rescoring": study.jobs.filter(kind="score", state__in=["waiting", "running"]).exists(),
    }
    return study_page(request, study, "models_ml/counts.html", context)


@study_view(*OVERSEERS)
def participant_page(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    """Show a participant's daily counts, one day by the hour, and the clips behind any rise."""
    person = get_object_or_404(study.participants, pk=participant_id)
    bring_up_to_date(study)
    is_up_to_date = stored_tallies.bring_up_to_date(study)
    report = report_of(study, people=[person])
    rates = [*report.by_participant, *report.by_own_period]
    until = day_from(request.GET.get("until", ""))
    chart = TrendChart(person, until, 90, 560, list(_corrected(person, rates)))
    day = day_from(request.GET.get("day", "")) or (chart.days[-1].day if chart.days else None)
    rise = current_rises(study).filter(participant=person).first()
    context = {
        "participant": person,
        "verdict": rate_verdict(
            rates[0],
            is_locked=lock_of(study) is not None,
            left_out=report.tallies[person.pk].left_out,
            sound=study.sound,
            needs_model=needs_model(study),
        ),
        "is_counting": not is_up_to_date,
        "report": report,
        "rates": rates,
        "measure": measure_named(request.GET.get("measure"), study.sound),
        "chart": chart,
        "counted_by": " ".join(
            sorted({n for one in chart.days for n in one.counted_by.split()}, key=int)
        ),
        "day": day,
        "hours": person.hours.filter(day=day).order_by("started_at") if day else [],
        "rise": rise,
        "behind": list(_clips_since(person, rise.rise_since)) if rise and rise.rise_since else [],
        "lacks_counts": study.sound.is_cough and person.measured_days.filter(coughs=None).exists(),
        "uncounted": _uncounted(person)[:CLIPS_SHOWN],
        "events": person.clinical_events.order_by("day"),
        "diary": person.diary.order_by("-started_at"),
        "form": EventForm(),
    }
    return study_page(request, study, "models_ml/participant_measures.html", context)


@study_view(Role.COORDINATOR)
@require_POST
def change_events(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    """Add or remove one of a participant's clinical events."""
    person = get_object_or_404(study.participants, pk=participant_id)
    user = signed_in(request)
    form = EventForm(request.POST)
    if (number := request.POST.get("remove", "")[:18]).isdecimal():
        person.clinical_events.filter(pk=number).delete()
        audit.record(study, user, "remove clinical event", about=person.pk)
    elif form.is_valid():
        person.clinical_events.get_or_create(**form.cleaned_data, defaults={"recorded_by": user})
        audit.record(study, user, "add clinical event", about=person.pk)
    else:
        messages.error(request, "An event needs a day and a kind.")
    return redirect("participant_measures", study.slug, person.pk)


def _corrected(person: Participant, rates: list[RateRow]) -> Iterator[CorrectedRate]:
    """Yield the corrected rate of each period, or if the study has none, that of all the time."""
    periods = days_of_periods(person)
    for row in rates[1:] or rates:
        if row.episodes and row.episodes.basis == Basis.CORRECTED:
            days = periods.get(row.period.pk) if row.period else (date.min, date.max)
            if days:
                yield CorrectedRate(str(row.period or "All days"), *days, row.episodes)


def _totals(days: QuerySet[DayMeasure]) -> Iterator[tuple[int, DayMeasure]]:
    """Yield each participant's id, with their days added up."""
    sums = {f"all_{name}": Sum(name) for name in (*SUMMED, *SUMMED_IF_KNOWN)}
    known = {f"known_{name}": Count(name) for name in SUMMED_IF_KNOWN}
    for row in days.values("participant").annotate(days=Count("pk"), **sums, **known):
        complete = [name for name in SUMMED_IF_KNOWN if row[f"known_{name}"] == row["days"]]
        yield row["participant"], DayMeasure(**{n: row[f"all_{n}"] for n in (*SUMMED, *complete)})


def _uncounted(person: Participant) -> QuerySet[Event]:
    """Return a participant's marked episodes that have no count, the latest first, with a clip."""
    holding = Clip.objects.filter(
        recording=OuterRef("recording"), start__lte=OuterRef("start"), end__gt=OuterRef("start")
    )
    # The clip in which it was marked comes first.
    holding = holding.order_by(F("status__fine_answer").desc(nulls_last=True), "-start")
    return (
        Event.objects.filter(recording__in=timed_recordings(person), label__key=COUGH, coughs=None)
        .exclude(source__in=OTHERS)
        .annotate(clip=Subquery(holding.values("pk")[:1]))
        .select_related("recording")
        .order_by("-recording__started_at", "start")
    )


def _clips_since(person: Participant, first: date) -> Iterator[tuple[Clip, float, bool | None]]:
    """Yield an even spread of the model's episodes: a clip, the place in it, and any verdict."""
    sounds = countable_recordings(
        timed_recordings(person).filter(ended_at__gt=person.midnight(first))
    )
    episodes = [(pk, *verdict) for pk, sound in sounds.items() for verdict in sound.verdicts()]
    for recording, span, is_confirmed in episodes[:: max(1, -(-len(episodes) // CLIPS_SHOWN))]:
        start = span.start
        clips = Clip.objects.filter(
            recording=recording, start__lte=start, end__gt=start, status__flag=""
        )
        if clip := clips.select_related("recording").order_by("start").last():
            yield clip, to_seconds(start - clip.start), is_confirmed
