"""A faultless annotator for the quick check, and recordings with a model's finds put in by hand."""

import json
import math

from annotation.models import Task
from ingest.audio.spans import Span, to_samples, to_seconds
from tests.support.lab import tussis


def heard_in(clip, truth, label="cough"):
    """The events of an answer. Each true cough episode has two coughs: at its start and middle."""
    events = []
    for span in truth:
        if (part := span.within(clip.span)).length > 0:
            start_s, end_s = (to_seconds(edge - clip.start) for edge in part)
            events.append({"start_s": start_s, "end_s": end_s, "label": label})
            if label == "cough":
                events[-1]["onsets_s"] = [
                    to_seconds(at - clip.start)
                    for at in (span.start, span.start + span.length // 2)
                    if part.start <= at < part.end
                ]
    return events


def check(person, truth, *, batches=math.inf, seconds=math.inf):
    """Answers the quick check from true spans by recording name. Returns the clips heard."""
    heard = []
    while batches > 0 and seconds > 0 and (tasks := person.claim("check")["tasks"]):
        batches -= 1
        for task in tasks:
            clip = Task.objects.select_related("clip__recording").get(pk=task["id"]).clip
            events = heard_in(clip, truth.get(clip.recording.name, []), person.study.target)
            reply = person.answer(task, events=events)
            assert reply.status_code == 200, reply.content
            heard.append(clip)
            if (seconds := seconds - task["duration_s"]) <= 0:
                break
    return heard


def span(start, end):
    return Span(to_samples(start), to_samples(end))


def rates(*options, study="trial"):
    code, out, errors = tussis("rates", study, *options)
    assert code == 0, errors
    return json.loads(out)


def detect(recording, *spans):
    """Replaces what the model found. Each episode gets one cough, at its start."""
    recording.detections.all().delete()
    for start, end in (span(*one) for one in spans):
        recording.detections.create(
            start=start, end=end, label_key="cough", score=0.9, coughs=1, onsets=[start]
        )
    recording.scoring.save()


def lock(*options):
    code, out, errors = tussis("lock", "trial", *options)
    assert code == 0, errors
    return json.loads(out)
