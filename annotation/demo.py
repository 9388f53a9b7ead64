"""Answers for part of the demo study, given by a script that knows what it generated."""

from collections.abc import Callable

from annotation.answers.saving import marks_from, save_answer
from annotation.exports.building import request_export
from annotation.models import Answer, Stage, Task
from annotation.queue.batches import claim_batch, release
from ingest.audio.spans import to_seconds
from ingest.demo import events_in
from studyapp.models import Study, User

# The rest is left for whoever tries the demo.
HEARD_AT_RANDOM = 90
FINE_LEFT = 6
# Not a name that a person can register, since it has spaces.
SCRIPT_NAME = "the demo script"


def add_answers(study: Study, report: Callable[[str], None]) -> None:
    report("Answering some of the clips")
    if study.exports.exists():
        return
    script, _ = User.objects.get_or_create(username=SCRIPT_NAME, defaults={"is_active": False})
    # These settings are never saved. First a random lot, for the estimate of unheard coughs.
    study.queue_order, study.coarse_batch_size = Study.Order.RANDOM, HEARD_AT_RANDOM
    _answer_coarse(study, script)
    while tasks := claim_batch(study, script, Stage.FINE).tasks:
        for task in tasks:
            save_answer(task, Answer.Outcome.MARKED, marks_from(task, _heard_in(task)))
    # Then the model's choices, which reach the fine page with proposals.
    study.queue_order, study.coarse_batch_size = Study.Order.LIKELIEST, FINE_LEFT
    _answer_coarse(study, script)
    release(study.batches.filter(annotator=script))
    request_export(study, None)


def _answer_coarse(study: Study, script: User) -> None:
    flag = Answer.Outcome.PRIVATE
    for task in claim_batch(study, script, Stage.COARSE).tasks:
        labels = {event["label"] for event in _heard_in(task)}
        if labels == {"speech"} and not study.clip_statuses.filter(flag=flag).exists():
            save_answer(task, flag)
        else:
            save_answer(task, Answer.Outcome.YES if "cough" in labels else Answer.Outcome.NO)


def _heard_in(task: Task) -> list[dict]:
    clip = task.clip
    return [
        {
            "start_s": to_seconds(max(span.start, clip.start) - clip.start),
            "end_s": to_seconds(min(span.end, clip.end) - clip.start),
            "label": kind,
            "source": "participant",
            "confidence": "high",
        }
        for span, kind in events_in(clip.recording.name)
        if kind != "knock" and span.overlap(clip.span) > 0
    ]
