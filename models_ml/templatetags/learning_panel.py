"""The tag that puts an analysis's trained model on its page."""

from django import template

from models_ml.analyses.interface import Analysis
from models_ml.analyses.study.learning.panel import LearningPanel
from studyapp.models import Study

register = template.Library()


@register.simple_tag
def learning_panel(study: Study, analysis: Analysis) -> LearningPanel:
    return LearningPanel(study, analysis)
