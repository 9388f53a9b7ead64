"""The scripts that stand in for the demo's annotators, and how each answers a task."""

import random
from typing import Any

from annotation.answers.effort import Effort
from annotation.answers.saving import marks_from, save_answer
from annotation.models import COUGH, Answer, Confidence, Purpose, Source, Stage, Task
from ingest.audio.spans import Span, to_seconds
from ingest.demo.scenes import TrueSound, sounds_in

# Not names that a person can register, since they have spaces.
CAREFUL, CARELESS, REVIEWER = "demo script A", "demo script B", "demo review script"
# The kinds of generated sound that the scripts mark. They pass over the household's.
MARKED = (COUGH, "throat_clearing", "sneeze", "speech", "laughter", "snore")
SLIPS_ONCE_IN: dict[str, int] = {Stage.COARSE: 25, Stage.FINE: 8}


def answer_task(task: Task, turn: int) -> None:
    """Answer a task from what was generated. `turn` is its place among those of its kind.

    First answers are right, so the true rate is what the corrected one should find. Repeats have
    slightly other edges, and the careless script now and then hurries and gets one wrong.
    """
    chance = random.Random(task.pk)
    events = events_heard(task)
    is_careless = task.batch.annotator.username == CARELESS
    slips = is_careless and turn % SLIPS_ONCE_IN[task.batch.stage] == 1
    heard = task.clip.duration_s * (0.3 if slips else 1)
    marking = 0 if task.batch.stage == Stage.COARSE else chance.uniform(2, 6) * len(events)
    open_s = heard + marking + chance.uniform(0.3, 2)
    effort = Effort(open_s=open_s, listened_s=heard, replays=0, tools={})
    if task.batch.stage == Stage.COARSE:
        is_yes = any(event["label"] == COUGH for event in events) != slips
        save_answer(task, Answer.Outcome.YES if is_yes else Answer.Outcome.NO, effort=effort)
        return
    if task.batch.stage == Stage.CHECK:
        events = [event for event in events if event["label"] == COUGH]
    if task.purpose == Purpose.REPEAT:
        for event in events:
            late = 0.5 if slips else chance.uniform(0, 0.08)
            event["end_s"] = min(event["end_s"] + late, task.clip.duration_s)
            event["start_s"] = max(event["start_s"] - chance.uniform(0, 0.04), 0)
            event["onsets_s"] = [
                min(onset + chance.uniform(0, 0.02), event["end_s"])
                for onset in event["onsets_s"][: 1 if slips else None]
            ]
    save_answer(task, Answer.Outcome.MARKED, marks_from(task, events), effort=effort)


def events_heard(task: Task) -> list[dict[str, Any]]:
    """Return the sounds to mark in a task's clip, as an answer gives them."""
    return events_within(task.clip.recording.name, task.clip.span)


def events_within(name: str, part: Span) -> list[dict[str, Any]]:
    """Return the sounds to mark in part of a recording, in seconds from that part's start."""
    sounds = (sound for sound in sounds_in(name) if sound.span.overlap(part) > 0)
    return [_event(sound, part) for sound in sounds if sound.kind in MARKED]


def _event(sound: TrueSound, part: Span) -> dict[str, Any]:
    start, end = sound.span.within(part)
    return {
        "start_s": to_seconds(start - part.start),
        "end_s": to_seconds(end - part.start),
        "label": sound.kind,
        "source": Source.SECOND_PERSON if sound.is_visitors else Source.PARTICIPANT,
        "confidence": Confidence.MEDIUM if sound.is_faint else Confidence.HIGH,
        "onsets_s": tuple(to_seconds(at - part.start) for at in sound.onsets if start <= at < end),
    }
