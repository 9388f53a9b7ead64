"""Generates the demo study's participants, recordings and sensor data."""

import io
from collections.abc import Callable
from datetime import time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import soundfile

from ingest.audio.spans import MOTION_RATE, RATE, Span
from ingest.audio.synthetic import Scene, motion, scene
from ingest.devices.tokens import add_device
from ingest.models import Arrivals
from ingest.recordings.finding_starts import StartTime, find_start
from ingest.recordings.receiving import receive
from ingest.sensors.receiving import receive_any
from studyapp.models import Study
from studyapp.participants.enrollment import enroll

ZONES = ["America/Toronto"] * 3 + ["Europe/London", "Asia/Kolkata", "America/Toronto"]
DAYS = 9
# Whose uploads stopped some days ago, and whose battery is low.
GONE_QUIET, RUNNING_LOW = "DEMO6", "DEMO3"


def add_recordings(study: Study, report: Callable[[str], None]) -> None:
    """Enroll the demo's participants, and upload a generated recording for each of their days."""
    study.silence_sample = 10  # So that one hour gives enough samples for an estimate.
    study.record_minutes, study.cycle_minutes = 1, 60
    study.worn_from = time(9)
    study.worn_until = time(10)
    study.save()
    for person, zone in enumerate(ZONES, 1):
        report(f"Making up recordings for participant {person} of {len(ZONES)}")
        code, days = f"DEMO{person}", 3 * DAYS if person == 1 else DAYS
        today = study.created_at.astimezone(ZoneInfo(zone)).date()
        participant = study.participants.filter(code=code).first() or enroll(
            study,
            code=code,
            details={"name": f"Synthetic participant {person}"},
            time_zone=zone,
            site=zone.rpartition("/")[2],
            enrolled_on=today - timedelta(days),
            planned_end=today + timedelta(4 if person == 2 else 60),
        )
        if not participant.devices.exists():
            add_device(participant, f"Watch {person}")
        for ago in range(days, 3 if code == GONE_QUIET else 0, -1):
            seed = 100 * person + ago
            name = f"{code}/{today - timedelta(ago):%Y%m%d}_091000_{seed}.flac"
            file = io.BytesIO()
            soundfile.write(file, _scene(seed).audio, RATE, format="FLAC")
            start = find_start(name, participant.zone)
            receive(participant, file, name, start, device=participant.devices.first())
    report("Removing silence and cutting clips")


def add_sensor_data(study: Study, report: Callable[[str], None]) -> None:
    """Upload generated motion, heart rate and battery readings to go with the recordings."""
    report("Making up motion data")
    for participant in study.participants.all():
        rows = ["time,accel_x,accel_y,accel_z,gyro_x,gyro_y,gyro_z,heart_rate,battery"]
        battery = 9 if participant.code == RUNNING_LOW else 70
        for recording in participant.recordings.all():
            assert recording.started_at is not None
            jolts = [span for span, kind in events_in(recording.name) if kind == "cough"]
            for step, values in enumerate(motion(recording.pk, recording.samples, jolts).round(3)):
                slow = ",," if step % MOTION_RATE else f",{68 + step % 7},{battery}"
                at = recording.started_at.timestamp() + step / MOTION_RATE
                rows.append(f"{at:.2f},{','.join(map(str, values))}{slow}")
        rows.append(f"{study.created_at.timestamp():.0f},,,,,,,,{battery}")
        table = io.BytesIO("\n".join(rows).encode())
        receive_any(participant, table, "motion.csv", StartTime(None, "unknown"))
    stopped = study.created_at - timedelta(hours=80)
    Arrivals.objects.filter(participant__study=study, participant__code=GONE_QUIET).update(
        last_upload=stopped
    )


def events_in(name: str) -> list[tuple[Span, str]]:
    """Return the sounds in a demo recording."""
    return _truth_of(name)[0]


def onsets_in(name: str, span: Span) -> list[int]:
    """Return the samples at which single coughs begin, in part of a demo recording."""
    return [onset for onset in _truth_of(name)[1] if span.start <= onset < span.end]


@lru_cache(100)
def _truth_of(name: str) -> tuple[list[tuple[Span, str]], list[int]]:
    # A demo recording's name ends with the seed that made it.
    made = _scene(int(name.removesuffix(".flac").rpartition("_")[2]))
    return made.events, made.onsets


def _scene(seed: int) -> Scene:
    # The first participant has coughed far more in the last four days.
    person, days_ago = divmod(seed, 100)
    if person == 1:
        return scene(seed, coughs=6 if days_ago <= 4 else seed % 2)
    return scene(seed, coughs=seed % 3)
