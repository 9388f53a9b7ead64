"""Judges answers against a reviewer's ruling."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Count, Q, QuerySet

from annotation.answers.label_rule import Opinion
from annotation.answers.opinions import read_opinions
from annotation.events.matching import match
from annotation.models import ClipStatus, Review, Stage, Task
from annotation.quality.review import in_clip_time
from studyapp.models import Study

# How many gold clips a study should aim for, about half of them without the target.
GOLD_WANTED = 40


def count_gold(study: Study) -> dict[str, int]:
    """Count the study's gold clips: the `total`, those `with_cough`, and those `without`."""
    return study.clip_statuses.filter(gold=True).aggregate(
        total=Count("pk"),
        with_cough=Count("pk", filter=Q(cough=True)),
        without=Count("pk", filter=Q(cough=False)),
    ) | {"wanted": GOLD_WANTED}


def beside_rulings(
    tasks: QuerySet[Task], which: str = "blind_answer"
) -> list[tuple[Opinion, Opinion]]:
    """Return each answer beside the ruling that now stands on its clip, oldest first."""
    tasks = tasks.filter(clip__status__review=Review.REVIEWED, clip__status__flag="").exclude(
        # A clip that only grazes the target has no right Yes or No.
        batch__stage__in=(Stage.COARSE, Stage.CHECK),
        clip__status__cough=None,
    )
    standing = ClipStatus.objects.filter(clip__in=tasks.values("clip")).values("fine_answer__task")
    rulings = {one.clip: one for one in read_opinions(Task.objects.filter(pk__in=standing))}
    answers = read_opinions(tasks.exclude(batch__stage=Stage.REVIEW), which)
    return [(answer, rulings[answer.clip]) for answer in answers if answer.clip in rulings]


def count_right(pairs: Sequence[tuple[Opinion, Opinion]]) -> int:
    """Count the answers that agree with their ruling."""
    return sum(answer.agrees_with(ruling) for answer, ruling in pairs)


def feedback_on(task: Task) -> dict[str, Any] | None:
    """Return what to tell someone about their answer to a practice clip."""
    pairs = beside_rulings(Task.objects.filter(pk=task.pk), "latest_answer")
    ruled = ClipStatus.objects.get(clip=task.clip).fine_answer
    if not pairs or ruled is None:
        return None
    answer, ruling = pairs[0]
    events = in_clip_time(task.clip, ruled.marks.select_related("label"))
    if answer.stage != Stage.FINE:
        sounds = [f"{e['label'].replace('_', ' ')} at {e['start_s']:.1f} s" for e in events]
        sound = task.batch.study.sound
        text = f"There is {sound.a if ruling.heard_cough else f'no {sound.one}'} in this clip."
        text += f" Listen for: {', '.join(sounds)}." if sounds else ""
    else:
        pairs_made = match(answer.events, ruling.events)
        sources = sum(one.source != other.source for one, other in pairs_made if other.source)
        text = f"You matched {len(pairs_made)} of {len(ruling.events)} events, within 0.25 s."
        if extra := len(answer.events) - len(pairs_made):
            text += f" Of your marks, {extra} matched none: check their edges and labels."
        if sources:
            text += f" The source differs in {sources}."
    return {"right": answer.agrees_with(ruling), "text": text, "events": events}
