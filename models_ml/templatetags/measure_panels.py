"""Tags for showing counts and rates, also on a participant's own page."""

import math
from collections.abc import Collection
from typing import Any

from django import template
from django.utils import timezone
from django.utils.html import format_html

from models_ml.measures.rates import bring_up_to_date
from models_ml.measures.rises import rise_in_words
from models_ml.measures.trend_chart import TrendChart
from models_ml.models import RateTally, Score
from models_ml.sampling import stored_tallies
from models_ml.sampling.estimate import Basis, Estimate
from models_ml.training.plain_names import detector_summary, detector_title
from models_ml.trials.ratios import Ratio
from models_ml.trials.report import RateRow
from models_ml.trials.summaries import draw_study_rate
from models_ml.verdicts.of_model import accuracy_of
from models_ml.verdicts.situation import evidence_for
from models_ml.verdicts.verdict import decimal, listed, name_of
from studyapp.models import Participant, Study
from studyapp.studies.summaries import summary_of
from studyapp.templatetags.display import duration, sounds_url

register = template.Library()
register.filter(rise_in_words)
register.filter(name_of)
register.filter(detector_title)
register.filter(detector_summary)

# A ratio from two or three people can have an upper end in the millions.
TOO_WIDE = 1000
# Each one's words, and the class of its tag.
BASES = {
    Basis.MODEL: ("Model alone", "warning"),
    Basis.PARTLY_CORRECTED: ("Partly corrected", "warning"),
    Basis.CORRECTED: ("Corrected", "good"),
}


@register.simple_tag
def own_trend(participant: Participant) -> TrendChart:
    """Return the chart of the last four weeks that a participant sees."""
    bring_up_to_date(participant.study)
    return TrendChart(participant, None, most_days=28, width=300)


@register.filter
def model_names(numbers: str) -> str:
    """Name the models whose numbers a measure keeps."""
    return listed([name_of(int(number)) for number in numbers.split()]) or "the model"


@register.simple_tag
def severity_today(participant: Participant) -> Score | None:
    today = timezone.localdate(timezone=participant.zone)
    return participant.scores.filter(instrument=Score.Instrument.SEVERITY, day=today).first()


@register.simple_tag
def symptom_of(study: Study) -> str:
    """Return what a participant calls their complaint: their "cough", or their "snoring"."""
    return study.sound.one if study.sound.is_cough else study.sound.doing


@register.filter
def figure(found: Estimate | Ratio, digits: int = 1) -> str:
    """Format a rate or a ratio with its interval. Only a corrected one is in bold."""
    value, low, high = (
        "no limit" if end is None else decimal(end, digits)
        for end in (found.estimate, found.low, found.high)
    )
    if found.basis == Basis.MODEL:
        return format_html('<span class="uncorrected">{}</span>', value)
    interval = f"({low} to {high})" if found.low != found.high else "(all heard)"
    if isinstance(found, Ratio):
        is_unsure = found.low is None and found.basis == Basis.PARTLY_CORRECTED
        if is_unsure or (found.high or 0) > TOO_WIDE * found.estimate:
            interval = "(too uncertain to say)"
        elif found.low == found.high:
            interval = ""
    weight = (
        "<strong>{}</strong>"
        if found.basis == Basis.CORRECTED
        else '<span class="uncorrected">{}</span>'
    )
    return format_html(weight + ' <span class="interval">{}</span>', value, interval)


@register.filter
def basis(found: Estimate | Ratio, subject: str = "") -> str:
    """Return the tag that says whether a figure is the model's alone, or corrected."""
    words, style = BASES[found.basis]
    if subject:
        words = f"{subject}: {words.lower()}"
    return format_html('<span class="tag {}">{}</span>', style, words)


@register.filter
def rough_duration(seconds: float) -> str:
    """Format a forecast, rounded up to whole minutes."""
    return f"{math.ceil(seconds / 60)} min" if seconds < 3600 else duration(seconds)


@register.filter
def episode_in_words(study: Study) -> str:
    """Say what an episode is, as in "a run of coughs with no pause of a second"."""
    pause = "a second" if study.episode_gap == 1 else f"{study.episode_gap:g} s"
    return f"a run of {study.sound.many} with no pause of {pause}"


@register.filter
def rate_of(row: RateRow, measure: str) -> Estimate | None:
    return row.figures.rate(measure)


@register.filter
def ratio_of(ratios: dict[str, Ratio], measure: str) -> Ratio | None:
    return ratios.get(measure)


@register.simple_tag(takes_context=True)
def link_to_sounds(context: dict[str, Any], count: int, **filters: str) -> str:
    """Link a count of episodes to Sounds, for the context's `person`, days and `hour`."""
    if not count:
        return "0"
    when = {"from": context.get("since"), "to": context.get("until"), "hour": context.get("hour")}
    study, code = context["study"], context["person"].code
    address = sounds_url(
        study, participant=code, label=study.target, **when, **filters, counted=count
    )
    return format_html('<a href="{}">{}</a>', address, f"{count:,}")


@register.simple_tag(takes_context=True)
def count_that_led_here(context: dict[str, Any]) -> int | None:
    """Return the count whose link opened the Sounds page, if it was opened by one."""
    text = context["request"].GET.get("counted", "")
    return int(text) if text.isdecimal() and len(text) < 10 else None


@register.filter
def any_of(roles: Collection[str], wanted: Collection[str]) -> bool:
    """Say whether someone with these roles has one that is wanted, if any is."""
    return not wanted or not set(roles).isdisjoint(wanted)


@register.filter
def with_article(role: str) -> str:
    return f"an {role}" if role[0] in "aeiou" else f"a {role}"


@register.simple_tag
def results_in_brief(study: Study) -> dict[str, object]:
    """Return the study's rate as a piece of a page, and the verdict on its active model."""
    is_up_to_date = stored_tallies.bring_up_to_date(study)
    is_counted = is_up_to_date or RateTally.objects.filter(participant__study=study).exists()
    active = study.trained_models.filter(active=True).first()
    return {
        "rate": is_counted and summary_of(draw_study_rate, study).figures["in_brief"],
        "is_counting": not is_up_to_date,
        "model": active and accuracy_of(active, evidence_for(active), active.study.sound),
    }
