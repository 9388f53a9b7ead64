"""`tussis import_diary` takes in times of sleep, and times not worn."""

from models_ml.trials.commands import ImportCommand
from models_ml.trials.diary_import import import_diary


class Command(ImportCommand):
    help = "Import times of sleep, and times not worn. Nothing changes if a row is refused."
    store = staticmethod(import_diary)
    columns = "participant, started_at, ended_at and optionally state"
