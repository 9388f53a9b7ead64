"""Reads answers from the database, in the form that the label rule and statistics take."""

from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import QuerySet

from annotation.answers.label_rule import Opinion
from annotation.events.matching import MarkedEvent
from annotation.models import TESTS, Answer, Mark, Task
from studyapp.server.prepared_queries import prepared


def answered_tasks(tasks: QuerySet[Task]) -> QuerySet[Task]:
    """Keep the tasks whose last answer is a Yes, a No or marks, and not a flag or an undo."""
    return tasks.filter(latest_answer__outcome__in=Answer.VERDICTS)


def counted_tasks(tasks: QuerySet[Task]) -> QuerySet[Task]:
    """Keep the tasks whose answers count towards the label: not gold, practice or sent back."""
    return answered_tasks(tasks).filter(sent_back=None).exclude(purpose__in=TESTS)


def read_opinions(tasks: QuerySet[Task], which: str = "latest_answer") -> list[Opinion]:
    """Return the tasks' answers with their marks, oldest first.

    `which` is latest_answer or blind_answer.
    """
    return _opinions(_answer_rows(tasks, which), lambda: _mark_rows(tasks, which))


def opinions_of_clip(clip_id: int) -> list[Opinion]:
    """Return the answers that count towards one clip's label, oldest first."""
    return _opinions(_counted_answers(clip_id), lambda: _counted_marks(clip_id))


@prepared
def _counted_answers(clip_id: int) -> QuerySet[Task, Any]:
    return _answer_rows(counted_tasks(Task.objects.filter(clip=clip_id)), "latest_answer")


@prepared
def _counted_marks(clip_id: int) -> QuerySet[Mark, Any]:
    return _mark_rows(counted_tasks(Task.objects.filter(clip=clip_id)), "latest_answer")


def _answer_rows(tasks: QuerySet[Task], which: str) -> QuerySet[Task, Any]:
    return answered_tasks(tasks).values_list(
        which,
        "clip",
        "batch__annotator",
        "batch__stage",
        "purpose",
        f"{which}__created_at",
        f"{which}__outcome",
        f"{which}__labels",
        "batch__study__target",
    )


def _mark_rows(tasks: QuerySet[Task], which: str) -> QuerySet[Mark, Any]:
    marks = Mark.objects.filter(answer__in=tasks.values(which)).order_by("start")
    return marks.values_list("answer", "start", "end", "label__key", "source", "coughs", "onsets")


def _opinions(rows: Iterable[Any], read_marks: Callable[[], Iterable[Any]]) -> list[Opinion]:
    opinions = {
        answer: Opinion(
            *(answer, clip, person, stage, purpose, at),
            said_yes=outcome == Answer.Outcome.YES,
            labels=frozenset({target, *labels}),
            target=target,
        )
        for answer, clip, person, stage, purpose, at, outcome, labels, target in rows
    }
    if any(opinion.stage != "coarse" for opinion in opinions.values()):
        for answer, start, end, label, source, coughs, onsets in read_marks():
            if (opinion := opinions.get(answer)) is None:
                continue
            opinion.events.append(MarkedEvent(start, end, label, source))
            if label == opinion.target and opinion.onsets is not None:
                opinion.onsets = None if coughs is None else [*opinion.onsets, *onsets]
    return [opinions[answer] for answer in sorted(opinions)]
