"""How a study fills in the parts of an analysis's `Context`."""

from datetime import datetime

from models_ml.analyses.interface import Analysis
from studyapp.models import Participant, Study


class Supplier:
    """Gives one part of `Context` to one participant's runs. This base class gives nothing.

    Runs are planned again only after `note_change`, so call that for a participant whose keys
    may have changed.
    """

    def __init__(self, participant: Participant, analysis: Analysis) -> None:
        self.participant, self.analysis = participant, analysis

    @classmethod
    def version(cls, study: Study, analysis: Analysis) -> str:
        """Return a few letters that change when every run in the study must change together."""
        return ""

    def key(self, start: datetime, end: datetime) -> str:
        """Return text that changes whenever what is supplied for this time would. Keep it cheap."""
        return ""

    def supply(self, start: datetime, end: datetime) -> object:
        """Return the part for a run over this time, or None."""
        return None


# By field of `Context`. `apps.py` fills it.
SUPPLIERS: dict[str, type[Supplier]] = {}


def supplier_kinds(analysis: Analysis) -> dict[str, type[Supplier]]:
    return {part: SUPPLIERS.get(part, Supplier) for part in analysis.uses}
