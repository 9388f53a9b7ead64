"""Judges whether an answer came sooner than anyone could have heard the clip."""

from typing import TypedDict

from django.db.models import Max
from django.utils import timezone

from annotation.models import Answer, Stage, Task

# Of the clip's playing time. In the fine stage the picture shows where not to listen.
LEAST_SHARE: dict[str, float] = {Stage.COARSE: 0.9, Stage.FINE: 0.5, Stage.CHECK: 0.9}


class Effort(TypedDict):
    """How the page saw a person work on one task."""

    open_s: float
    listened_s: float
    replays: int
    tools: dict[str, int]


def is_too_fast(task: Task, effort: Effort | None) -> bool:
    """Say whether less time was spent on a task than its clip needs."""
    batch = task.batch
    speed = batch.study.coarse_speed if batch.stage == Stage.COARSE else 1
    least = LEAST_SHARE.get(batch.stage, 0) * task.clip.duration_s / speed
    if effort:
        return min(effort["open_s"], effort["listened_s"]) < least
    # A script reports no times, so the server's clock serves, and a correction changes nothing.
    if earlier := task.answers.filter(outcome__in=Answer.VERDICTS).order_by("pk").first():
        return earlier.too_fast
    previous = batch.tasks.aggregate(at=Max("latest_answer__created_at"))["at"]
    return (timezone.now() - (previous or batch.created_at)).total_seconds() < least
