"""Works out each annotator's throughput and accuracy."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import Count, Q, QuerySet, Sum, Value
from django.db.models.functions import Least
from django.utils import timezone

from annotation.answers.label_rule import Opinion
from annotation.answers.opinions import answered_tasks
from annotation.models import LISTENING_STAGES, TESTS, Answer, Purpose, Stage, Task
from annotation.quality.gold import beside_rulings, count_right
from annotation.quality.statistics import ValueWithInterval, share
from studyapp.models import Study, User

# A clip left open for longer than this was walked away from.
LONGEST_OPEN_S = 300.0
FEWEST_GOLD = 5
RECENT_GOLD = 20
DRIFTING_UNDER = 0.75

TIMED = Q(latest_answer__open_s__isnull=False)
TOTALS = {
    "answers": Count("pk"),
    "timed": Count("pk", filter=TIMED),
    "open_s": Sum(Least("latest_answer__open_s", Value(LONGEST_OPEN_S)), filter=TIMED, default=0),
    "listened_s": Sum(
        Least("latest_answer__listened_s", Value(LONGEST_OPEN_S)), filter=TIMED, default=0
    ),
    "replays": Sum("latest_answer__replays", default=0),
    "too_fast": Count("pk", filter=Q(latest_answer__too_fast=True)),
    "returned": Count("pk", filter=Q(sent_back__isnull=False)),
}


@dataclass
class Performance:
    """One person's totals and accuracy in one stage."""

    person: User
    stage: str
    answers: int
    timed: int
    open_s: float
    listened_s: float
    replays: int
    too_fast: int
    returned: int
    on_gold: list[tuple[Opinion, Opinion]] = field(default_factory=list)
    in_review: list[tuple[Opinion, Opinion]] = field(default_factory=list)

    @property
    def stage_name(self) -> str:
        return Stage(self.stage).label

    @property
    def per_hour(self) -> float | None:
        return 3600 * self.timed / self.open_s if self.open_s else None

    @property
    def replays_each(self) -> float | None:
        return self.replays / self.timed if self.timed else None

    @property
    def gold_right(self) -> int:
        return count_right(self.on_gold)

    @property
    def accuracy(self) -> ValueWithInterval | None:
        enough = len(self.on_gold) >= FEWEST_GOLD
        return share(self.gold_right, len(self.on_gold)) if enough else None

    @property
    def missed_coughs(self) -> int:
        return sum(ruling.heard_cough and not own.heard_cough for own, ruling in self.on_gold)

    @property
    def upheld(self) -> int:
        """The number of their reviewed answers that the reviewer agreed with."""
        return count_right(self.in_review)

    @property
    def drift(self) -> tuple[int, int] | None:
        """Right answers among the latest gold, and how many those are, when that is too few."""
        recent = self.on_gold[-RECENT_GOLD:]
        right = count_right(recent)
        drifting = len(recent) >= FEWEST_GOLD and right < DRIFTING_UNDER * len(recent)
        return (right, len(recent)) if drifting else None


def work_in(study: Study, person: User | None = None) -> QuerySet[Task]:
    """Return the answered tasks of a study, or of one person in it, but not reviews.

    Gold is included, so that no count gives it away.
    """
    tasks = Task.objects.filter(
        batch__study=study, batch__stage__in=LISTENING_STAGES, batch__practice=False
    )
    return answered_tasks(tasks.filter(batch__annotator=person) if person else tasks)


def last_answered(tasks: QuerySet[Task], since: datetime, until: datetime) -> QuerySet[Task]:
    """Keep the tasks whose last answer was given from `since` up to `until`."""
    # From the answers' side, or SQLite would read all of a person's tasks.
    answers = Answer.objects.filter(created_at__gte=since, created_at__lt=until)
    return tasks.filter(latest_answer__in=answers.values("pk"))


def performances(tasks: QuerySet[Task]) -> list[Performance]:
    """Return the performance of each person in each stage, over these tasks."""
    rows = list(tasks.values("batch__annotator", "batch__stage").annotate(**TOTALS))
    people = User.objects.in_bulk({row["batch__annotator"] for row in rows})
    found = {
        (row["batch__annotator"], row["batch__stage"]): Performance(
            people[row["batch__annotator"]], row["batch__stage"], **{n: row[n] for n in TOTALS}
        )
        for row in rows
    }
    for own, ruling in beside_rulings(tasks):
        if one := found.get((own.person, own.stage)):
            if own.purpose == Purpose.GOLD:
                one.on_gold.append((own, ruling))
            elif own.purpose not in TESTS:
                one.in_review.append((own, ruling))
    return sorted(
        found.values(), key=lambda one: (one.person.username, Stage.values.index(one.stage))
    )


def tool_use(tasks: QuerySet[Task]) -> list[tuple[str, int]]:
    """Count how often each of the page's tools was used, the most used first."""
    used: Counter[str] = Counter()
    for tools in tasks.values_list("latest_answer__tools", flat=True):
        used.update(tools)
    return used.most_common()


def totals_by_stage(tasks: QuerySet[Task]) -> dict[str, Any]:
    """Return the TOTALS of these tasks, by stage."""
    rows = tasks.values("batch__stage").annotate(**TOTALS)
    return {row["batch__stage"]: {name: row[name] for name in TOTALS} for row in rows}


def last_midnight(study: Study) -> datetime:
    """Return the start of today in the study's time zone."""
    zone = ZoneInfo(study.time_zone)
    return datetime.combine(timezone.localdate(timezone=zone), time(), zone)
