"""Reading answers out of the database, in the form that the rule and the statistics take."""

from django.db.models import QuerySet

from annotation.answers.label_rule import Opinion
from annotation.events.matching import MarkedEvent
from annotation.models import TESTS, Answer, Mark, Task


def answered_tasks(tasks: QuerySet[Task]) -> QuerySet[Task]:
    return tasks.filter(latest_answer__outcome__in=Answer.VERDICTS)


def counted_tasks(tasks: QuerySet[Task]) -> QuerySet[Task]:
    """Those whose answers have a say in the label."""
    return answered_tasks(tasks).filter(sent_back=None).exclude(purpose__in=TESTS)


def read_opinions(tasks: QuerySet[Task], which: str = "latest_answer") -> list[Opinion]:
    """Oldest first. `which` can also be blind_answer."""
    rows = answered_tasks(tasks).values_list(
        which,
        "clip",
        "batch__annotator",
        "batch__stage",
        "purpose",
        f"{which}__created_at",
        f"{which}__outcome",
    )
    opinions = {
        row[0]: Opinion(
            row[0], row[1], row[2], row[3], row[4], row[5], row[6] == Answer.Outcome.YES
        )
        for row in rows
    }
    if any(opinion.stage != "coarse" for opinion in opinions.values()):
        marks = Mark.objects.filter(answer__in=tasks.values(which)).order_by("start")
        for row in marks.values_list("answer", "start", "end", "label__key", "source"):
            if row[0] in opinions:
                opinions[row[0]].events.append(MarkedEvent(*row[1:]))
    return [opinions[answer] for answer in sorted(opinions)]
