"""`tussis import_periods` takes in each participant's dates for the periods."""

from models_ml.trials.commands import ImportCommand
from models_ml.trials.period_import import import_periods


class Command(ImportCommand):
    help = "Import each participant's dates for the periods. Nothing changes if a row is refused."
    store = staticmethod(import_periods)
    columns = "participant, period, first_day and last_day"
