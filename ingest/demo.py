"""The demo study's participants and recordings."""

import io
from collections.abc import Callable
from datetime import timedelta
from functools import lru_cache

import soundfile

from ingest.audio.spans import RATE, Span
from ingest.audio.synthetic import Scene, scene
from ingest.devices.tokens import add_device
from ingest.recordings.receiving import receive
from ingest.recordings.timing import find_start
from studyapp.models import Study
from studyapp.participants.enrollment import enroll

ZONES = ["America/Toronto"] * 3 + ["Europe/London", "Asia/Kolkata", "America/Toronto"]
RECORDINGS_EACH = 10


def add_recordings(study: Study, report: Callable[[str], None]) -> None:
    hour = study.created_at.replace(minute=0, second=0, microsecond=0)
    study.silence_sample = 10  # So that one hour gives enough samples for an estimate.
    study.save(update_fields=["silence_sample"])
    for person, zone in enumerate(ZONES, 1):
        report(f"Making up recordings for participant {person} of {len(ZONES)}")
        code = f"DEMO{person}"
        participant = study.participants.filter(code=code).first() or enroll(
            study,
            code=code,
            details={"name": f"Synthetic participant {person}"},
            time_zone=zone,
            enrolled_on=(hour - timedelta(days=5)).date(),
        )
        if not participant.devices.exists():
            add_device(participant, "Demo watch")
        for number in range(RECORDINGS_EACH):
            seed = 100 * person + number
            name = f"{code}/{hour - timedelta(hours=2 + 7 * number):%Y%m%dT%H%M%SZ}_{seed}.flac"
            file = io.BytesIO()
            soundfile.write(file, _scene(seed).audio, RATE, format="FLAC")
            start = find_start(name, participant.zone)
            receive(participant, file, name, start, device=participant.devices.first())
    report("Removing silence and cutting clips")


@lru_cache(len(ZONES) * RECORDINGS_EACH)
def events_in(name: str) -> list[tuple[Span, str]]:
    """What is in a demo recording: its name ends with the seed that made it."""
    return _scene(int(name.removesuffix(".flac").rpartition("_")[2])).events


def _scene(seed: int) -> Scene:
    return scene(seed, coughs=seed % 3)
