"""Answers for part of the demo study, given by a script that knows what it generated."""

from collections.abc import Callable
from functools import cache

from annotation.answers.saving import marks_from, save_answer
from annotation.exports.building import request_export
from annotation.models import Answer, Stage, Task
from annotation.queue.batches import claim_batch, release
from ingest.audio.spans import to_seconds
from ingest.demo import scene_of
from studyapp.models import Study, User

# The rest is left for whoever tries the demo.
COARSE_ANSWERED = 100
FINE_LEFT = 6
# Not a name that a person can register, since it has spaces.
SCRIPT_NAME = "the demo script"


def add_answers(study: Study, report: Callable[[str], None]) -> None:
    report("Answering some of the clips")
    script, _ = User.objects.get_or_create(username=SCRIPT_NAME, defaults={"is_active": False})
    if study.exports.exists():
        return
    truth = cache(lambda recording: scene_of(recording).events)

    def heard_in(task: Task) -> list[dict]:
        clip = task.clip
        return [
            {
                "start_s": to_seconds(max(span.start, clip.start) - clip.start),
                "end_s": to_seconds(min(span.end, clip.end) - clip.start),
                "label": kind,
                "source": "participant",
                "confidence": "high",
            }
            for span, kind in truth(clip.recording)
            if kind != "knock" and span.overlap(clip.span) > 0
        ]

    # Enough at random for the estimate of unheard coughs, and both kinds of clip left to hear.
    study.queue_order = Study.Order.RANDOM
    flag = Answer.Outcome.PRIVATE
    for task in claim_batch(study, script, Stage.COARSE).tasks[:COARSE_ANSWERED]:
        labels = {event["label"] for event in heard_in(task)}
        if labels == {"speech"} and not study.clip_statuses.filter(flag=flag).exists():
            save_answer(task, flag)
        else:
            save_answer(task, Answer.Outcome.YES if "cough" in labels else Answer.Outcome.NO)
    unmarked = study.clip_statuses.filter(relevant=True, fine_answer=None)
    while unmarked.count() > FINE_LEFT and (tasks := claim_batch(study, script, Stage.FINE).tasks):
        save_answer(tasks[0], Answer.Outcome.MARKED, marks_from(tasks[0], heard_in(tasks[0])))
    release(study.batches.filter(annotator=script))
    request_export(study, None)
