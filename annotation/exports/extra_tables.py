"""Defines the tables that an export can ask for: each annotator's answers, and sensors."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from annotation.answers.opinions import answered_tasks
from annotation.exports.selection import Selection
from annotation.exports.table_definition import CHUNK, Column, Table, of_coughs, of_recording
from annotation.models import Mark, Task
from ingest.audio.spans import MOTION_RATE
from ingest.models import Clip, SensorChunk
from ingest.sensors.alignment import acceleration_stream, at_20_hz, motion_of


class AnswerRow(NamedTuple):
    """One mark of a task's answer, or the answer alone if it has none."""

    task: Task
    mark: Mark | None


def _answers(selection: Selection) -> Iterator[AnswerRow]:
    tasks = answered_tasks(
        Task.objects.filter(clip__in=selection.clips().values("pk"), batch__practice=False)
    )
    tasks = tasks.select_related("batch", "latest_answer", "clip__recording").order_by("clip", "pk")
    for task in tasks.prefetch_related("latest_answer__marks__label").iterator(CHUNK):
        marks = task.latest_answer.marks.all() if task.latest_answer else []
        yield from [AnswerRow(task, mark) for mark in marks] or [AnswerRow(task, None)]


def _of_mark(name: str, kind: type, about: str) -> Column:
    return Column(name, kind, about, lambda s, said: said.mark and getattr(said.mark, name))


class MotionRow(NamedTuple):
    """One step of a clip's motion, and which stream its acceleration is from."""

    clip: Clip
    step: int
    values: list[float]
    place: str
    has_gravity: bool | None


def _motion(selection: Selection) -> Iterator[MotionRow]:
    stream_of = lru_cache(maxsize=1)(acceleration_stream)  # A recording's clips mostly adjoin.
    for status in (
        selection.clips().select_related("clip__recording").order_by("pk").iterator(CHUNK)
    ):
        values = motion_of(status.clip.recording, status.clip.span).astype(float).round(5)
        steps = np.flatnonzero(~np.isnan(values).all(axis=1)).tolist()
        stream = stream_of(status.clip.recording) if steps else ("", None)
        yield from (MotionRow(status.clip, step, values[step].tolist(), *stream) for step in steps)


class PiezoRow(NamedTuple):
    clip: Clip
    step: int
    value: float


def _piezo(selection: Selection) -> Iterator[PiezoRow]:
    for status in (
        selection.clips().select_related("clip__recording").order_by("pk").iterator(CHUNK)
    ):
        for values in at_20_hz(status.clip.recording, status.clip.span, ["piezo"]).values():
            for step in np.flatnonzero(~np.isnan(values)).tolist():
                # By way of text, which has only the digits that float32 holds.
                yield PiezoRow(status.clip, step, float(str(values[step, 0])))


def _axis(index: int) -> Column:
    name, unit = ("accel", "m/s²") if index < 3 else ("gyro", "rad/s")
    return Column(
        f"{name}_{'xyz'[index % 3]}",
        float,
        f"In {unit}.",
        lambda s, row: None if np.isnan(row.values[index]) else row.values[index],
    )


ANSWERS = Table(
    "answers",
    "Each person's last answer on each task, with a row for each of its marks.",
    _answers,
    [
        Column("clip", int, "The clip's number.", lambda s, said: said.task.clip_id),
        *of_recording(lambda said: said.task.clip.recording),
        Column("answer", int, "The answer's number.", lambda s, said: said.task.latest_answer_id),
        Column(
            "annotator",
            str,
            "A number that stands for the person.",
            lambda s, said: f"annotator-{said.task.batch.annotator_id}",
        ),
        Column(
            "stage", str, "coarse, fine, check or review.", lambda s, said: said.task.batch.stage
        ),
        Column(
            "purpose",
            str,
            "first, silence, further, repeat, gold, or sent (from the Sounds page).",
            lambda s, said: said.task.purpose,
        ),
        Column(
            "sent_back",
            bool,
            "Whether a reviewer sent it back.",
            lambda s, said: bool(said.task.sent_back_id),
        ),
        Column(
            "outcome", str, "yes, no or marked.", lambda s, said: said.task.latest_answer.outcome
        ),
        _of_mark("start_s", float, "Seconds from the start of the recording."),
        _of_mark("end_s", float, "The same, for its end."),
        Column(
            "label",
            str,
            "Empty if nothing was marked.",
            lambda s, said: said.mark and said.mark.label.key,
        ),
        *(
            _of_mark(name, str, "As for labels.")
            for name in ("source", "confidence", "noise", "proposed")
        ),
        *of_coughs(lambda said: said.mark),
    ],
    option="answers",
)
_OF_STEP = (
    Column("clip", int, "The clip's number.", lambda s, row: row.clip.pk),
    Column("recording", int, "The recording's number.", lambda s, row: row.clip.recording_id),
    Column(
        "start_s",
        float,
        "Of the step, from the start of the recording.",
        lambda s, row: round(row.clip.start_s + row.step / MOTION_RATE, 7),
    ),
)
MOTION = Table(
    "motion",
    "Motion during each clip, as the mean of each 50 ms. Steps with no readings have no row.",
    _motion,
    [
        *_OF_STEP,
        *map(_axis, range(6)),
        Column(
            "accel_has_gravity",
            bool,
            "Whether the acceleration includes gravity. Empty for what release 0.1 stored.",
            lambda s, row: row.has_gravity,
        ),
        Column(
            "accel_place",
            str,
            "watch or headphones, where an app said so; second, for a second device at once.",
            lambda s, row: row.place,
        ),
    ],
    option="motion",
)
PIEZO = Table(
    "piezo",
    "A piezo sensor during each clip, as the mean of each 50 ms. Gaps have no row.",
    _piezo,
    [
        *_OF_STEP,
        Column(
            "piezo", float, "In the sensor's own unit, with its offset.", lambda s, row: row.value
        ),
    ],
    option="motion",
    applies_to=lambda study: SensorChunk.objects.filter(
        participant__study=study, sensor="piezo"
    ).exists(),
)
