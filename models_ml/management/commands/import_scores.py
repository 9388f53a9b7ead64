"""`tussis import_scores` takes in questionnaire totals."""

from models_ml.trials.commands import ImportCommand
from models_ml.trials.scores import import_scores


class Command(ImportCommand):
    help = "Import questionnaire totals. Nothing changes if a row is refused."
    store = staticmethod(import_scores)
    columns = "participant, day, and any of vas, lcq and cat"
