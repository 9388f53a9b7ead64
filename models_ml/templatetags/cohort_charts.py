"""The tag that gives a page its charts of the target's episodes."""

from django import template

from models_ml.cohort.charts import by_day, by_hour
from models_ml.cohort.totals import totals_of_participant, totals_of_study
from studyapp.models import Participant, Study

register = template.Library()


@register.simple_tag
def cough_charts(study: Study, participant: Participant | None = None) -> dict[str, object]:
    """Return the charts `by_day` and `by_hour`, of the whole study or of one participant."""
    totals = totals_of_participant(participant) if participant else totals_of_study(study)
    code = participant.code if participant else ""
    return {
        "by_day": by_day(study, totals, code),
        "by_hour": by_hour(study, totals, code),
        "counted_at": totals.counted_at,
        "is_current": totals.is_current,
        "is_of_everyone": participant is None,
    }
