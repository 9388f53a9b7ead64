"""Gives the demo study generated wrist motion with reference values, and one short night."""

import io
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta

import numpy as np
import soundfile

from ingest.audio.decoding import to_pcm16
from ingest.audio.spans import MOTION_RATE, RATE
from ingest.demo.people import NIGHT_DAY, NIGHT_MINUTES, PEOPLE, SLEEPER
from ingest.demo.recordings import backdate
from ingest.demo.scenes import WAKING_HOURS, add_sounds, name_of_night
from ingest.models import Recording
from ingest.recordings.finding_starts import StartTime
from ingest.recordings.receiving import receive
from ingest.sensors.receiving import receive_any
from models_ml.analyses.parts.breathing.generated import person, wrist_motion
from models_ml.analyses.parts.sleep.generated import generate_night
from models_ml.analyses.parts.steps.generated import walking
from models_ml.analyses.study.references import import_references
from models_ml.analyses.study.setup import choose_analyses
from models_ml.trials.tables import TableFile
from studyapp.models import Participant, Study

SHOWN = ("breathing", "sleep", "steps")
BEDTIME = time(23)
AWAKE_MINUTES = ((0, 8), (31, 35))
# The sleeper's watch records motion after every recording. The others' would take too long.
OTHERS_BURSTS = 4
AFTER_A_RECORDING = timedelta(hours=1)
BURST_S, MOST_STEPS = 120, 50
MOTION_HEADER = "time,accel_x,accel_y,accel_z"
REFERENCE_HEADER = "participant,started_at,ended_at,steps,breaths_per_minute"


def add_signals(study: Study, report: Callable[[str], None]) -> None:
    """Upload the night and the motion."""
    report("Generating a short night, and wrist motion")
    for participant in study.participants.filter(code__in=PEOPLE):
        rows = (row for start, samples, *_ in _bursts(participant) for row in _rows(start, samples))
        table = io.BytesIO("\n".join([MOTION_HEADER, *rows]).encode())
        receive_any(participant, table, "wrist.csv", StartTime(None, "unknown"))
        if participant.code == SLEEPER:
            _add_night(participant)


def add_analyses(study: Study, report: Callable[[str], None]) -> None:
    """Switch analyses on, and import what was generated as their reference."""
    report("Analysing sleep, steps and breathing")
    choose_analyses(study, SHOWN)
    lines = [REFERENCE_HEADER]
    for participant in study.participants.filter(code__in=PEOPLE):
        backdate(participant)
        lines += [
            f"{participant.code},{start:.0f},{start + BURST_S:.0f},{steps},{breaths:.1f}"
            for start, _, steps, breaths in _bursts(participant)
        ]
    import_references(study, TableFile("generated.csv", "\n".join(lines).encode()))


def _bursts(participant: Participant) -> Iterator[tuple[float, np.ndarray, int, float]]:
    """Yield each burst's start, acceleration, steps and breaths a minute: a rest, then a walk."""
    number = PEOPLE[participant.code].number
    recordings = participant.recordings.filter(samples__lte=BURST_S * RATE, samples__gt=0)
    starts = list(recordings.order_by("started_at").values_list("started_at", flat=True))[:-2]
    for turn, start in enumerate(starts if participant.code == SLEEPER else starts[:OTHERS_BURSTS]):
        assert start
        rng = np.random.default_rng([number, turn])
        start += AFTER_A_RECORDING
        is_awake = start.astimezone(participant.zone).hour in WAKING_HOURS
        steps = int(rng.integers(12, MOST_STEPS)) if is_awake and turn % 4 else 0
        rest = wrist_motion(person(number), BURST_S, MOTION_RATE, turn, shares=(1, 0, 0))
        samples = rest.samples[:, :3]
        if steps:
            walk = walking(steps, rng.uniform(95, 115), MOTION_RATE, seed=turn)[:, :3]
            samples[-len(walk) - 3 * MOTION_RATE : -3 * MOTION_RATE] = walk
        yield start.timestamp(), samples, steps, float(rest.breaths_per_minute.mean())


def _rows(start: float, samples: np.ndarray) -> Iterator[str]:
    for step, (x, y, z) in enumerate(samples.tolist()):
        yield f"{start + step / MOTION_RATE:.2f},{x:.4f},{y:.4f},{z:.4f}"


def _add_night(participant: Participant) -> None:
    assert participant.enrolled_on
    day = participant.enrolled_on + timedelta(NIGHT_DAY)
    start = datetime.combine(day, BEDTIME, participant.zone)
    night = generate_night(NIGHT_MINUTES, 1, awake=AWAKE_MINUTES, snoring=0.25, is_plain=True)
    name, file = name_of_night(start), io.BytesIO()
    audio = add_sounds(to_pcm16(night.samples()), name)
    soundfile.write(file, audio, RATE, format="FLAC", compression_level=0.4)
    given = StartTime(start, Recording.TimeSource.REQUEST)
    receive(participant, file, name, given, device=participant.devices.first())
