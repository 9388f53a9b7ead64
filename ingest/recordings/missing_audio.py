"""Reports the recordings that a job could not work on, since their stored audio is gone."""

from collections.abc import Sequence

from ingest.models import Recording
from studyapp.errors import Refusal

MOST_NAMED = 10


def missing_audio(lost: Sequence[Recording], of_the_rest: str) -> Refusal:
    """Return the error that names these recordings, and then says what became of the others."""
    names = ", ".join(recording.neutral_name for recording in lost[:MOST_NAMED])
    more = f" and {len(lost) - MOST_NAMED:,} more" if len(lost) > MOST_NAMED else ""
    return Refusal(f"The stored audio of {names}{more} is missing. {of_the_rest}")
