"""Generates the sensor data that goes with the demo's latest recordings."""

import io
from collections.abc import Callable, Iterator

from ingest.audio.spans import MOTION_RATE
from ingest.audio.synthetic import motion
from ingest.demo.people import PEOPLE
from ingest.demo.recordings import backdate
from ingest.demo.scenes import COUGH, sounds_in
from ingest.models import Recording
from ingest.recordings.finding_starts import StartTime
from ingest.sensors.receiving import receive_any
from studyapp.models import Study

HEADER = "time,accel_x,accel_y,accel_z,gyro_x,gyro_y,gyro_z,heart_rate,battery"
# Of each participant. Readings for all of them would take too long to store.
LATEST_RECORDINGS = 2


def add_sensor_data(study: Study, report: Callable[[str], None]) -> None:
    """Upload generated motion, heart rate and battery readings for each participant."""
    report("Generating motion data")
    for participant in study.participants.filter(code__in=PEOPLE):
        person = PEOPLE[participant.code]
        latest = participant.recordings.order_by("-started_at")[:LATEST_RECORDINGS]
        battery = 9 if person.has_low_battery else 45 + 7 * person.number
        rows = [row for one in reversed(latest) for row in _readings(one, battery)]
        table = io.BytesIO("\n".join([HEADER, *rows]).encode())
        receive_any(participant, table, "motion.csv", StartTime(None, "unknown"))
        backdate(participant)


def _readings(recording: Recording, battery: int) -> Iterator[str]:
    assert recording.started_at is not None
    sounds = sounds_in(recording.name)
    jolts = [sound.span for sound in sounds if sound.kind == COUGH and not sound.is_visitors]
    for step, values in enumerate(motion(recording.pk, recording.samples, jolts).round(3).tolist()):
        slow = ",," if step % MOTION_RATE else f",{68 + step % 7},{battery}"
        at = recording.started_at.timestamp() + step / MOTION_RATE
        yield f"{at:.2f},{','.join(map(str, values))}{slow}"
