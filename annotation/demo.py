"""Answers part of the demo study, with scripts that know what was generated."""

import random
from collections.abc import Callable

from annotation.answers.effort import Effort
from annotation.answers.saving import marks_from, save_answer
from annotation.exports.building import request_export
from annotation.formats.rows import LabelRow
from annotation.imports.labels import import_labels
from annotation.models import Answer, Review, Stage, Task
from annotation.quality.coaching import leave_note
from annotation.queue.batches import claim_batch, claim_for_review, release
from ingest.audio.spans import to_seconds
from ingest.demo import events_in, onsets_in
from studyapp.models import Study, User

# The rest is left for whoever tries the demo.
HEARD_AT_RANDOM = 90
FINE_LEFT = 6
GOLD = 12
# Not names that a person can register, since they have spaces.
SCRIPTS = ("demo script A", "demo script B", "demo review script")
SLIPS_ONCE_IN = 5


def add_answers(study: Study, report: Callable[[str], None]) -> None:
    """Give the demo answers, repeats, gold, a note, complete labels and an export."""
    report("Answering some of the clips")
    if study.exports.exists():
        return
    careful, careless, reviewer = (
        User.objects.get_or_create(username=name, defaults={"is_active": False})[0]
        for name in SCRIPTS
    )
    chance = random.Random(0)
    usual_repeats = study.repeat_share
    # So that a small study has enough pairs for the agreement page.
    Study.objects.filter(pk=study.pk).update(repeat_share=100)
    # These settings are never saved. First a random lot, for the estimate of unheard coughs.
    study.queue_order, study.coarse_batch_size = Study.Order.RANDOM, HEARD_AT_RANDOM
    study.fine_batch_size, study.repeat_share = 500, 100
    _answer(study, careful, Stage.COARSE, chance)
    _answer(study, careful, Stage.FINE, chance)
    _answer_all_due(study, "repeat", careful, careless, chance)
    Study.objects.filter(pk=study.pk).update(repeat_share=usual_repeats)
    _answer_all_due(study, "silence", careful, careless, chance)
    _make_gold(study, reviewer)
    study.gold_share, study.coarse_batch_size = 50, 2 * GOLD
    _answer(study, careless, Stage.COARSE, chance, only_gold=True)
    leave_note(study, careless, reviewer, "When you are unsure, answer Yes.", None)
    _label_in_full(study)
    # Then the model's choices, which reach the fine page with proposals.
    study.queue_order, study.coarse_batch_size = Study.Order.LIKELIEST, FINE_LEFT
    study.gold_share = 0
    _answer(study, careful, Stage.COARSE, chance)
    request_export(study, None, {"name": "First look", "splits": True})


def answer_quick_check(study: Study) -> None:
    """Answer one batch of the quick check."""
    _answer(study, User.objects.get(username=SCRIPTS[0]), Stage.CHECK, random.Random(0))


def _answer(
    study: Study, script: User, stage: str, chance: random.Random, *, only_gold: bool = False
) -> None:
    for task in claim_batch(study, script, stage).tasks:
        if task.entry is None or not only_gold:
            _answer_task(task, chance)
    release(study.batches.filter(annotator=script))


def _answer_all_due(
    study: Study, purpose: str, careful: User, careless: User, chance: random.Random
) -> None:
    for stage in (Stage.COARSE, Stage.FINE):
        repeats = study.queue.filter(stage=stage, purpose=purpose, state="open")
        for entry in repeats.select_related("clip"):
            script = careful if entry.for_same_person or entry.purpose == "silence" else careless
            batch, _ = study.batches.get_or_create(
                annotator=script, stage=stage, expires_at=study.created_at, released=True
            )
            _answer_task(
                batch.tasks.create(entry=entry, clip=entry.clip, purpose=entry.purpose), chance
            )


def _answer_task(task: Task, chance: random.Random) -> None:
    events = _heard_in(task)
    study = task.batch.study
    careless = task.batch.annotator.username == SCRIPTS[1]
    slips = careless and task.batch.tasks.exclude(latest_answer=None).count() % SLIPS_ONCE_IN == 1
    heard = task.clip.duration_s * (0.3 if slips else 1)
    effort = Effort(open_s=heard + chance.uniform(0.3, 3), listened_s=heard, replays=0, tools={})
    labels = {event["label"] for event in events}
    if task.batch.stage != Stage.COARSE:
        if task.purpose == "repeat":
            for event in events:
                late = 0.4 if slips else chance.uniform(0, 0.12)
                event["end_s"] = min(event["end_s"] + late, task.clip.duration_s)
                event["start_s"] = max(event["start_s"] - chance.uniform(0, 0.05), 0)
                if slips:
                    event["onsets_s"] = event["onsets_s"][:1]
        save_answer(task, Answer.Outcome.MARKED, marks_from(task, events), effort=effort)
    elif labels == {"speech"} and not study.clip_statuses.exclude(flag="").exists():
        save_answer(task, Answer.Outcome.PRIVATE)
    else:
        yes = "cough" in labels and not slips
        save_answer(task, Answer.Outcome.YES if yes else Answer.Outcome.NO, effort=effort)


def _label_in_full(study: Study) -> None:
    """Import complete labels for each participant's first two recordings, for validation."""
    rows = []
    for participant in study.participants.all():
        for name in participant.recordings.order_by("pk").values_list("name", flat=True)[:2]:
            rows += [
                LabelRow(
                    *("", name, "", to_seconds(span.start), to_seconds(span.end), kind),
                    onsets_s=tuple(map(to_seconds, onsets_in(name, span))),
                )
                for span, kind in events_in(name)
                if kind != "knock"
            ]
    import_labels(study, "the demo script", rows, complete=True)


def _make_gold(study: Study, reviewer: User) -> None:
    plain = study.clip_statuses.filter(review=Review.AGREED, flag="", from_silence=False)
    sides = [list(plain.filter(cough=cough)[: GOLD // 2]) for cough in (True, False)]
    for status in (status for pair in zip(*sides, strict=False) for status in pair):
        (task,) = claim_for_review(study, reviewer, status.clip).tasks
        save_answer(task, Answer.Outcome.MARKED, marks_from(task, _heard_in(task)), gold=True)
    release(study.batches.filter(annotator=reviewer))


def _heard_in(task: Task) -> list[dict]:
    clip = task.clip
    return [
        {
            "start_s": to_seconds(max(span.start, clip.start) - clip.start),
            "end_s": to_seconds(min(span.end, clip.end) - clip.start),
            "label": kind,
            "source": "participant",
            "confidence": "high",
            "onsets_s": [
                to_seconds(onset - clip.start)
                for onset in onsets_in(clip.recording.name, span.within(clip.span))
            ],
        }
        for span, kind in events_in(clip.recording.name)
        if kind != "knock" and span.overlap(clip.span) > 0
    ]
