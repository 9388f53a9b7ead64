"""The tag that puts an analysis's trained model on its page."""

from django import template

from models_ml.analyses.interface import Analysis
from models_ml.analyses.parts.learning import LabelLearning
from models_ml.analyses.study.learning.panel import LabelPanel, LearningPanel, TrainingPanel
from models_ml.analyses.study.learning.schedule import learning_of
from studyapp.models import Study

register = template.Library()


@register.filter
def food_name(key: str) -> str:
    """Show "rye_bread" as "rye bread"."""
    return key.replace("_", " ")


@register.simple_tag
def learning_panel(study: Study, analysis: Analysis) -> TrainingPanel:
    learning = learning_of(analysis)
    if isinstance(learning, LabelLearning):
        return LabelPanel(study, analysis, learning)
    return LearningPanel(study, analysis, learning)
