"""Opens and closes queue entries, to match what is known about each clip."""

import random
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta

from django.db import connection, transaction
from django.db.models import QuerySet

from annotation.answers.label_rule import Opinion, in_stage, people
from annotation.models import (
    LISTENING_STAGES,
    Answer,
    ClipStatus,
    Purpose,
    QueueEntry,
    Review,
    Stage,
    Task,
)
from ingest.models import Recording
from studyapp.server.prepared_queries import prepared

REPEAT_AFTER = timedelta(minutes=30)
# Uncertainty runs from 0 to this. A model gives more to an ambiguous clip, to have it heard first.
AMBIGUOUS_ABOVE = 1
OPEN, HELD, CLOSED = QueueEntry.State.OPEN, QueueEntry.State.HELD, QueueEntry.State.CLOSED


def first_purpose(status: ClipStatus) -> str:
    """Return the purpose of a clip's first coarse entry."""
    return Purpose.SILENCE if status.from_silence else Purpose.FIRST


def new_entry(status: ClipStatus, stage: str, purpose: str = Purpose.FIRST) -> QueueEntry:
    """Return an unsaved queue entry for a clip, with its random number drawn."""
    return QueueEntry(
        clip_id=status.pk,
        stage=stage,
        purpose=purpose,
        study_id=status.study_id,
        participant_id=status.participant_id,
        shuffle=random.random(),
    )


def update_listening(
    status: ClipStatus, opinions: Sequence[Opinion], answered: Task | None
) -> None:
    """Open the entries for listening that a clip still needs, and close its others."""
    wanted = []
    if not (status.flag or status.imported or status.review == Review.REVIEWED):
        if status.is_excerpt and not status.fine_answer_id:
            if not (status.hand_picked and status.sent_to_review):
                purpose = Purpose.SENT if status.hand_picked else Purpose.FIRST
                wanted.append(new_entry(status, Stage.CHECK, purpose))
        elif status.relevant is None and not status.fine_answer_id:
            wanted.append(new_entry(status, Stage.COARSE, first_purpose(status)))
        elif status.relevant and not status.fine_answer_id:
            wanted.append(new_entry(status, Stage.FINE))
        for stage in LISTENING_STAGES:
            if given := in_stage(opinions, stage):
                wanted += _later_hearings(status, stage, given)
    elif status.ruled_early and not (status.flag or status.imported):
        first = (Stage.FINE,) if status.relevant else (Stage.COARSE, first_purpose(status))
        wanted.append(new_entry(status, *first))
    _reconcile(_listening_entries(status.pk), wanted, answered)


def update_reviewing(statuses: Sequence[ClipStatus], answered: Task | None = None) -> None:
    """Open a review entry for each clip that is disputed, doubted or sent, and close the rest."""
    wanted = [
        new_entry(status, Stage.REVIEW)
        for status in statuses
        if not status.flag
        and status.review != Review.REVIEWED
        and (status.review == Review.DISPUTED or status.is_doubted or status.sent_to_review)
    ]
    clips = [status.pk for status in statuses]
    entries = _review_entry(*clips) if len(clips) == 1 else _locked(Stage.REVIEW, clip__in=clips)
    _reconcile(entries, wanted, answered)


def close_listening(recording: Recording) -> None:
    """Close every entry of a recording but those for review."""
    entries = QueueEntry.objects.filter(clip__recording=recording, stage__in=LISTENING_STAGES)
    entries.update(state=CLOSED, batch=None)


@transaction.atomic
def set_priorities(by_clip: Mapping[int, tuple[float, float]]) -> None:
    """Store, for the coarse queue, each clip's score for the target and how uncertain that is."""
    # bulk_update builds one CASE for all rows, which is many times slower.
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {QueueEntry._meta.db_table} SET priority = %s, uncertainty = %s "
            "WHERE clip_id = %s AND stage = 'coarse'",
            [(*values, clip) for clip, values in by_clip.items()],
        )


def _later_hearings(status: ClipStatus, stage: str, given: list[Opinion]) -> list[QueueEntry]:
    study, entries = status.study, []
    if people(given) < study.answers_required:
        entries.append(new_entry(status, stage, Purpose.FURTHER))
    # Fixed for the clip, so that no answer or undo can change whether it comes back.
    chance = random.Random(f"{study.pk}/{status.pk}/{stage}")
    # Repeats measure agreement, which leaves out what was hand-picked.
    chosen = chance.random() < study.repeat_share / 100 and not status.hand_picked
    if chosen and all(opinion.purpose != Purpose.REPEAT for opinion in given):
        repeat = new_entry(status, stage, Purpose.REPEAT)
        entries.append(repeat)
        repeat.due_at = given[0].at + REPEAT_AFTER
        repeat.for_same_person = study.answers_required > 1 or chance.random() < 0.5
    return entries


def _locked(*stages: str, **which: object) -> QuerySet[QueueEntry]:
    # Locked, or a claim could take an entry between this look and the change.
    return QueueEntry.objects.filter(stage__in=stages, **which).select_for_update(no_key=True)


@prepared
def _listening_entries(clip_id: int) -> QuerySet[QueueEntry]:
    return _locked(*LISTENING_STAGES, clip=clip_id)


@prepared
def _review_entry(clip_id: int) -> QuerySet[QueueEntry]:
    return _locked(Stage.REVIEW, clip=clip_id)


def _reconcile(
    existing: Iterable[QueueEntry], wanted: list[QueueEntry], answered: Task | None
) -> None:
    missing = {(entry.clip_id, entry.stage, entry.purpose): entry for entry in wanted}
    for entry in existing:
        before = entry.state, entry.batch_id
        if not missing.pop((entry.clip_id, entry.stage, entry.purpose), None):
            entry.state, entry.batch_id = CLOSED, None
        elif entry.state == CLOSED:
            entry.state = OPEN
        if entry.state != CLOSED and answered and answered.entry_id == entry.pk:
            _pass_on(entry, answered)
        if (entry.state, entry.batch_id) != before:
            entry.save(update_fields=["state", "batch"])
    QueueEntry.objects.bulk_create(missing.values())


def _pass_on(entry: QueueEntry, task: Task) -> None:
    """Keep an entry with someone who undid their answer, or else open it for the next person."""
    undone = task.latest_answer is not None and task.latest_answer.outcome == Answer.Outcome.UNDONE
    if undone and entry.state == OPEN and not task.batch.released:
        entry.state, entry.batch_id = HELD, task.batch_id
    elif not undone and entry.batch_id == task.batch_id:
        entry.state, entry.batch_id = OPEN, None
