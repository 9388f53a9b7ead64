"""Ingest's step in a new study's checklist."""

from collections.abc import Iterator

from studyapp.models import Role, Study
from studyapp.studies.first_steps import FirstStep


def steps(study: Study) -> Iterator[FirstStep]:
    """Yield the step that the first recording ticks."""
    if study.track_adherence:
        title, route = "Receive a recording", "participants"
        how = "Open a participant's page, and give them their private link or add a device."
    else:
        title, route = "Upload your recordings", "upload"
        how = "Drop in files or a whole folder. Silence is removed, and the rest cut into clips."
    yield FirstStep("recording", title, how, route, [Role.COORDINATOR], study.recordings.exists())
