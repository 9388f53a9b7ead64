"""The tags behind the sleep analysis's own panels."""

from django import template

from models_ml.analyses.study.sleep.bedrooms import bedrooms_of
from models_ml.analyses.study.sleep.measured import sources_of_sleep
from models_ml.analyses.study.sleep.night_panel import night_panel
from models_ml.sampling.locks import counting_settings, lock_of
from studyapp.models import Study

register = template.Library()
register.simple_tag(night_panel)
register.simple_tag(bedrooms_of)


@register.simple_tag
def sleep_in_rates(study: Study) -> str:
    """Say where the sleep times of the study's rates came from."""
    return sources_of_sleep(study, counting_settings(study, lock_of(study)))
