"""Judges whether an answer came sooner than anyone could have heard the clip."""

from typing import TypedDict

from django.db.models import Max
from django.utils import timezone

from annotation.models import Answer, Stage, Task

# Of the clip's playing time. In the fine stage the picture shows where not to listen.
LEAST_SHARE: dict[str, float] = {Stage.COARSE: 0.9, Stage.FINE: 0.5, Stage.CHECK: 0.9}
# Where Yes need not wait for the end: the time to hear a cough at the very start, and press a key.
LEAST_FOR_EARLY_YES_S = 0.5


class Effort(TypedDict):
    """How the page saw a person work on one task."""

    open_s: float
    listened_s: float
    replays: int
    tools: dict[str, int]


def is_too_fast(task: Task, effort: Effort | None, outcome: str = "") -> bool:
    """Say whether less time was spent on a task than its clip needs, for this outcome."""
    least = _least_seconds(task, outcome)
    if effort:
        return min(effort["open_s"], effort["listened_s"]) < least
    # A script reports no times, so the server's clock serves, and a correction changes nothing.
    # The exception is a No after an early Yes, since that Yes did not need the whole clip.
    earlier = task.answers.filter(outcome__in=Answer.VERDICTS).order_by("pk").first()
    if earlier and (earlier.too_fast or _least_seconds(task, earlier.outcome) >= least):
        return earlier.too_fast
    answers = task.batch.tasks.exclude(pk=task.pk) if earlier else task.batch.tasks.all()
    previous = answers.aggregate(at=Max("latest_answer__created_at"))["at"]
    return (timezone.now() - (previous or task.batch.created_at)).total_seconds() < least


def _least_seconds(task: Task, outcome: str) -> float:
    batch = task.batch
    speed = batch.study.coarse_speed if batch.stage == Stage.COARSE else 1
    least = LEAST_SHARE.get(batch.stage, 0) * task.clip.duration_s / speed
    may_be_early = outcome == Answer.Outcome.YES and batch.study.answer_early
    return min(least, LEAST_FOR_EARLY_YES_S) if may_be_early else least
