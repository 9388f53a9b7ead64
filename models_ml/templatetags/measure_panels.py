"""Tags for showing cough measures, also on a participant's own page."""

from django import template

from models_ml.measures.rates import bring_up_to_date
from models_ml.measures.trend_chart import TrendChart
from studyapp.models import Participant

register = template.Library()


@register.simple_tag
def own_trend(participant: Participant) -> TrendChart:
    """Return the chart of the last four weeks that a participant sees."""
    bring_up_to_date(participant.study)
    return TrendChart(participant, None, most_days=28, width=300)


@register.filter
def model_names(numbers: str) -> str:
    """Name the models whose numbers a measure keeps."""
    names = [f"Model {number}" if number != "0" else "the starter" for number in numbers.split()]
    return " and ".join(names) or "no model"
