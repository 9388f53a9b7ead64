"""Reads a participant's timeline from their diary, their sensors and the study's settings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from ingest.adherence.intervals import Interval, union
from ingest.audio.spans import Span, to_samples
from models_ml.analyses.study.sleep.measured import measured_sleep
from models_ml.measures.countable import CountableRecording
from models_ml.models import DiaryEntry
from models_ml.sampling.locks import counting_settings
from models_ml.trials.timeline import HOUR, SensedHour, Timeline, sleep_times, unworn_by_sensors
from studyapp.models import Participant


def timeline_of(
    participant: Participant, days: Sequence[date], settings: Mapping[str, Any]
) -> Timeline:
    """Return their timeline for some days, by the `LOCKED_SETTINGS`."""
    diary: dict[str, list[Interval]] = defaultdict(list)
    for state, start, end in participant.diary.values_list("state", "started_at", "ended_at"):
        diary[state].append((start.timestamp(), end.timestamp()))
    night = settings["night_from"], settings["night_until"]
    measured = measured_sleep(participant) if settings.get("use_measured_sleep") else []
    in_diary = diary[DiaryEntry.State.ASLEEP]
    asleep = sleep_times(participant.time_zone, days, night, in_diary, measured)
    asleep = union([*asleep, *diary[DiaryEntry.State.NAP]])
    unworn = diary[DiaryEntry.State.NOT_WORN]
    if settings["leave_out_unworn"]:
        pulse, motion = (_sensed(participant, name) for name in ("heart_rate", "accelerometer"))
        unworn += unworn_by_sensors(pulse, motion, asleep)
    return Timeline(participant.time_zone, asleep, unworn)


def while_worn(
    participant: Participant, recordings: Sequence[CountableRecording], days: Sequence[date]
) -> list[CountableRecording]:
    """Return the recordings of some days with their time not worn withheld, by today's settings."""
    timeline = timeline_of(participant, days, counting_settings(participant.study))

    def worn(recording: CountableRecording) -> CountableRecording:
        unworn = [
            Span(to_samples(since - recording.start), to_samples(until - recording.start))
            for (since, until), moment in timeline.parts(recording.start, recording.end)
            if not moment.is_worn
        ]
        return replace(recording, withheld=[*recording.withheld, *unworn])

    return list(map(worn, recordings)) if timeline.unworn else list(recordings)


def _sensed(participant: Participant, sensor: str) -> dict[float, SensedHour]:
    """Return each hour as the device that saw most life in it sensed it."""
    streams: dict[tuple, SensedHour] = defaultdict(SensedHour)
    chunks = participant.sensor_chunks.filter(sensor=sensor)
    for start, minutes, idle, *stream in chunks.values_list(
        "started_at", "minutes", "idle_minutes", "place", "has_gravity"
    ):
        key = (start.timestamp() // HOUR * HOUR, stream[0], stream[1] is False)
        streams[key] = SensedHour(streams[key].minutes + minutes, streams[key].idle_minutes + idle)
    liveliest_last = sorted(
        streams.items(), key=lambda item: (item[1].minutes - item[1].idle_minutes, item[1].minutes)
    )
    return {key[0]: hour for key, hour in liveliest_last}
