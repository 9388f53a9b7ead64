"""Takes the scripts through each queue of the demo, and leaves the rest for a visitor."""

from collections.abc import Callable, Sequence
from copy import copy

from django.db import transaction
from django.db.models import QuerySet

from annotation.answers.saving import marks_from, save_answer
from annotation.demo import scripts
from annotation.demo.scripts import answer_task, events_heard, events_within
from annotation.events.labels import add_label
from annotation.exports.building import request_export
from annotation.formats.rows import LabelRow
from annotation.imports.labels import import_labels
from annotation.models import Answer, Batch, Purpose, QueueEntry, Review, Stage
from annotation.quality.coaching import leave_note
from annotation.queue.batches import claim_batch, claim_for_review, release
from ingest.audio.spans import Span
from ingest.demo.recordings import script_named
from ingest.models import Clip
from studyapp.models import Study, User

# Answers are slow to store, so these are just enough for the figures on the Quality pages.
HEARD_AT_RANDOM = 74
# By the careless script, and then by the careful one that gave the first answers.
REPEATS = {Stage.COARSE: (50, 21), Stage.FINE: (16, 11)}
SILENCE_SAMPLES = 20
GOLD = 8
FINE_LEFT = 8
QUICK_CHECKS, CHECKS_LEFT_ONCE_IN = 230, 2
# Of every five recordings, those that get complete labels.
LABELLED_IN_FULL = (0, 2)


def add_answers(study: Study, report: Callable[[str], None]) -> None:
    """Give the demo complete labels, answers, repeats, gold, a note, a flag and an export."""
    report("Answering some of the clips by script")
    if study.exports.exists():
        return
    careful, careless, reviewer = map(
        script_named, (scripts.CAREFUL, scripts.CARELESS, scripts.REVIEWER)
    )
    for name in ("laughter", "snore"):
        if not study.labels.filter(key=name).exists():
            add_label(study, name)
    _label_in_full(study)
    _answer_twice(study, careful, careless)
    samples = study.queue.filter(purpose=Purpose.SILENCE, state=QueueEntry.State.OPEN)
    _answer_entries(study, careful, samples.order_by("shuffle")[:SILENCE_SAMPLES])
    gold = _make_gold(study, reviewer)
    for script in (careful, careless):
        _test_on_gold(study, script, gold)
    leave_note(study, careless, reviewer, "Hear each clip to its end. If unsure, answer Yes.", None)
    # Then the model's choices, which reach the fine page with proposals.
    likeliest = _with(study, queue_order=Study.Order.LIKELIEST, coarse_batch_size=FINE_LEFT)
    _answer_batch(likeliest, careful, Stage.COARSE)
    _flag_some_talk(study, careful)
    _backdate(study)
    request_export(study, None, {"name": "First look", "splits": True})


def answer_quick_check(study: Study) -> None:
    """Answer half of one large batch of the quick check, and hand the rest back.

    A batch that was answered in full would take every detection of so small a study, and leave a
    visitor none to hear. The rates allow for excerpts that were handed back.
    """
    script = script_named(scripts.CAREFUL)
    larger = _with(study, check_batch_size=QUICK_CHECKS)
    for turn, task in enumerate(claim_batch(larger, script, Stage.CHECK).tasks):
        if turn % CHECKS_LEFT_ONCE_IN:
            answer_task(task, turn)
    release(study.batches.filter(annotator=script))


def _with(study: Study, **settings: object) -> Study:
    """Return a copy of the study with other settings and no gold in its batches. Never save it."""
    changed = copy(study)
    vars(changed).update(settings, gold_share=0)
    return changed


def _label_in_full(study: Study) -> None:
    """Import complete labels for some of the recordings, for validation."""
    rows = []
    for turn, recording in enumerate(study.recordings.order_by("pk")):
        if turn % 5 not in LABELLED_IN_FULL:
            continue
        events = events_within(recording.name, Span(0, recording.samples))
        # A row with no label says that the recording holds nothing.
        rows += [LabelRow("", recording.name, **event) for event in events or [{}]]
    import_labels(study, "the demo script", rows, complete=True)


def _answer_twice(study: Study, careful: User, careless: User) -> None:
    """Answer a random lot in both stages, and then have each script repeat some of it."""
    Study.objects.filter(pk=study.pk).update(repeat_share=100)
    try:
        at_random = _with(
            study,
            queue_order=Study.Order.RANDOM,
            coarse_batch_size=HEARD_AT_RANDOM,
            fine_batch_size=HEARD_AT_RANDOM,
        )
        for stage in REPEATS:
            _answer_batch(at_random, careful, stage)
        due = study.queue.filter(purpose=Purpose.REPEAT, state=QueueEntry.State.OPEN)
        for stage, counts in REPEATS.items():
            for script, count in zip((careless, careful), counts, strict=True):
                _answer_entries(study, script, due.filter(stage=stage).order_by("pk")[:count])
    finally:
        Study.objects.filter(pk=study.pk).update(repeat_share=study.repeat_share)


def _answer_batch(study: Study, script: User, stage: str) -> None:
    """Claim a batch, and answer its new clips."""
    for turn, task in enumerate(claim_batch(study, script, stage).tasks):
        if task.purpose == Purpose.FIRST:
            answer_task(task, turn)
    release(study.batches.filter(annotator=script))


def _answer_entries(study: Study, script: User, entries: QuerySet[QueueEntry]) -> None:
    for turn, entry in enumerate(entries.select_related("clip__recording")):
        batch = _side_batch(study, script, entry.stage)
        answer_task(batch.tasks.create(entry=entry, clip=entry.clip, purpose=entry.purpose), turn)


def _side_batch(study: Study, script: User, stage: str) -> Batch:
    """Return a batch for tasks that are chosen here, and not by the queue."""
    return study.batches.get_or_create(
        annotator=script, stage=stage, expires_at=study.created_at, released=True
    )[0]


def _make_gold(study: Study, reviewer: User) -> list[Clip]:
    undisputed = study.clip_statuses.filter(review__in=[Review.SINGLE, Review.AGREED])
    plain = undisputed.filter(from_silence=False).order_by("pk")
    sides = [list(plain.filter(cough=cough)[: GOLD // 2]) for cough in (True, False)]
    clips = [status.clip for pair in zip(*sides, strict=False) for status in pair]
    for clip in clips:
        (task,) = claim_for_review(study, reviewer, clip).tasks
        save_answer(task, Answer.Outcome.MARKED, marks_from(task, events_heard(task)), gold=True)
    release(study.batches.filter(annotator=reviewer))
    return clips


def _test_on_gold(study: Study, script: User, gold: Sequence[Clip]) -> None:
    batch = _side_batch(study, script, Stage.COARSE)
    for turn, clip in enumerate(gold):
        answer_task(batch.tasks.create(clip=clip, purpose=Purpose.GOLD), turn)


@transaction.atomic
def _backdate(study: Study) -> None:
    """Spread imports and answers over the days since their audio arrived, each clip's in order."""
    for recording in study.recordings.filter(label_imports__complete=True):
        at = recording.uploaded_at + (study.created_at - recording.uploaded_at) / 4
        recording.label_imports.update(created_at=at)
        study.clip_statuses.filter(clip__recording=recording).update(labelled_at=at)
    answers = Answer.objects.filter(task__batch__study=study).order_by("pk")
    rows = list(answers.values_list("pk", "task__clip", "task__clip__recording__uploaded_at"))
    for rank, (answer, clip, arrived) in enumerate(rows):
        at = arrived + (study.created_at - arrived) * (0.1 + 0.85 * rank / len(rows))
        answers.filter(pk=answer).update(created_at=at)
        study.clip_statuses.filter(pk=clip).update(labelled_at=at)


def _flag_some_talk(study: Study, script: User) -> None:
    """Flag as private one unheard clip that holds only speech."""
    unheard = study.queue.filter(stage=Stage.COARSE, purpose=Purpose.FIRST, state="open")
    for entry in unheard.select_related("clip__recording").order_by("pk"):
        events = events_within(entry.clip.recording.name, entry.clip.span)
        if {event["label"] for event in events} == {"speech"}:
            batch = _side_batch(study, script, Stage.COARSE)
            task = batch.tasks.create(entry=entry, clip=entry.clip, purpose=entry.purpose)
            save_answer(task, Answer.Outcome.PRIVATE)
            return
