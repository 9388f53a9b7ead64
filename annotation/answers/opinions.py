"""Reads answers from the database, in the form that the label rule and statistics take."""

from django.db.models import QuerySet

from annotation.answers.label_rule import Opinion
from annotation.events.matching import MarkedEvent
from annotation.models import TESTS, Answer, Mark, Task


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
    rows = answered_tasks(tasks).values_list(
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
        marks = Mark.objects.filter(answer__in=tasks.values(which)).order_by("start")
        fields = ("answer", "start", "end", "label__key", "source", "coughs", "onsets")
        for answer, start, end, label, source, coughs, onsets in marks.values_list(*fields):
            if (opinion := opinions.get(answer)) is None:
                continue
            opinion.events.append(MarkedEvent(start, end, label, source))
            if label == opinion.target and opinion.onsets is not None:
                opinion.onsets = None if coughs is None else [*opinion.onsets, *onsets]
    return [opinions[answer] for answer in sorted(opinions)]
