"""The annotators' home page, and the page of each stage."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from annotation import hooks
from annotation.models import (
    LISTENING_STAGES,
    Confidence,
    Label,
    Noise,
    Purpose,
    QueueEntry,
    Source,
    Stage,
    Task,
)
from annotation.quality.guide import guide_of
from annotation.quality.performance import (
    last_answered,
    last_midnight,
    totals_by_stage,
    work_in,
)
from annotation.quality.summaries import count_earlier_work
from annotation.quality.verdict import STAGE_NAMES
from annotation.queue.batches import unanswered
from annotation.queue.quality_checks import answered_by, gold_for
from ingest.models import SensorChunk
from ingest.sensors.alignment import DRAWN
from studyapp.models import Role, Study
from studyapp.studies.summaries import summary_of
from studyapp.web.access import LISTENERS, signed_in, study_page, study_view

MOST_COUNTED = 1000
# The letters that the quick check's page does not use for anything else in every study.
LABEL_KEYS = "acdeghijklopqswxyz"
# Those that begin and end an episode, where there are no ticks.
DRAWING_KEYS = "io"


@study_view(*LISTENERS)
def annotate(request: HttpRequest, study: Study) -> HttpResponse:
    """Show an annotator what is waiting, their totals, and notes from reviewers."""
    user = signed_in(request)
    if request.method == "POST":
        study.notes.filter(annotator=user).update(read=True)
        return redirect("annotate", study.slug)
    work = work_in(study, user)
    tomorrow = timezone.now() + timedelta(1)
    earlier = summary_of(count_earlier_work, study, user.pk).figures
    today = totals_by_stage(last_answered(work, last_midnight(study), tomorrow))
    since = datetime.fromisoformat(earlier["until"])
    lately = (
        today
        if since == last_midnight(study)
        else totals_by_stage(last_answered(work, since, tomorrow))
    )
    unheard = study.queue.filter(state__in=[QueueEntry.State.OPEN, QueueEntry.State.HELD])
    own = list(study.batches.filter(annotator=user, released=False, practice=False))
    left = {batch: len(unanswered(batch)) for batch in own}
    practice = list(study.batches.filter(annotator=user, practice=True))
    practised = Task.objects.filter(batch__in=practice, latest_answer__isnull=False)
    notes = study.notes.filter(annotator=user).select_related("task__latest_answer")
    stages: list[dict[str, Any]] = [
        {
            "name": stage,
            "title": STAGE_NAMES[stage],
            "is_begun": any(left[batch] for batch in own if batch.stage == stage),
            "waiting": unheard.filter(stage=stage, purpose__in=Purpose.values)
            .exclude(answered_by(user, stage), purpose=Purpose.FURTHER)
            .exclude(batch__in=own)
            .values("pk")[: MOST_COUNTED + 1]
            .count()
            # With the gold among them, or watching this count would give gold away.
            + sum(left[batch] for batch in own if batch.stage == stage),
            "ever": Counter(earlier.get(stage)) + Counter(lately.get(stage)),
            "today": Counter(today.get(stage)),
            "has_gold": gold_for(study, stage).exists(),
            "practised": practised.filter(batch__stage=stage).exists(),
        }
        for stage in LISTENING_STAGES
    ]
    last_batch = (
        study.batches.filter(annotator=user, practice=False, stage__in=LISTENING_STAGES)
        .order_by("pk")
        .last()
    )
    context = {
        "stages": stages,
        "suggested": _suggested(stages, last_batch.stage if last_batch else _first_stage(study)),
        "most_counted": MOST_COUNTED,
        "notes": notes.order_by("read", "-pk")[:20],
        "unread": notes.filter(read=False).count(),
        "guide": guide_of(study),
    }
    return study_page(request, study, "annotation/annotate.html", context)


@study_view(*LISTENERS)
def stage_page(request: HttpRequest, study: Study, stage: str) -> HttpResponse:
    return _stage_page(request, study, {"stage": stage}, "annotate")


@study_view(*LISTENERS)
def practice_page(request: HttpRequest, study: Study, stage: str) -> HttpResponse:
    return _stage_page(request, study, {"stage": stage, "practice": True}, "annotate")


@study_view(Role.REVIEWER)
def review_page(request: HttpRequest, study: Study, clip_id: int | None = None) -> HttpResponse:
    asked: dict[str, Any] = {"stage": Stage.REVIEW}
    if clip_id is not None:
        asked["clip"] = get_object_or_404(study.clip_statuses, pk=clip_id).pk
    return _stage_page(request, study, asked, "quality")


def _first_stage(study: Study) -> str:
    """Return where a newcomer is sent first: the quick check, if a lock needs its answers."""
    return Stage.CHECK if any(hooks.sample_began.collect(study)) else ""


def _suggested(stages: list[dict[str, Any]], last_stage: str) -> dict[str, Any] | None:
    """Choose the stage to offer first: an unfinished batch, or else the one last worked in."""
    # The quick check makes its excerpts as they are asked for, so it never has a count.
    open_stages = [
        one for one in stages if one["waiting"] or one["name"] == last_stage == Stage.CHECK
    ]
    return max(
        open_stages, key=lambda one: (one["is_begun"], one["name"] == last_stage), default=None
    )


def _stage_page(
    request: HttpRequest, study: Study, asked: dict[str, Any], home: str
) -> HttpResponse:
    user = signed_in(request)
    every_label = list(study.labels.all())
    labels = [label for label in every_label if label.offered]
    sound = study.sound
    # In any other study, someone who heard a cough would press C for it.
    yes_key = "c" if sound.is_cough else "y"
    taken = yes_key if sound.is_cough else yes_key + DRAWING_KEYS
    context = asked | {
        "labels": labels,
        "target_colour": next(label.colour for label in every_label if label.key == sound.key),
        "other_labels": _with_keys((one for one in labels if one.key != sound.key), taken),
        "yes_key": yes_key,
        "details": [
            ("source", "Source", "S", Source.choices),
            ("confidence", "Confidence", "C", Confidence.choices),
            ("noise", "Overlapping noise", "V", Noise.choices),
        ],
        "guide": guide_of(study),
        "unread": study.notes.filter(annotator=user, read=False).count(),
        "setup": {
            "asked": asked,
            "batches": reverse("api_batches", args=[study.slug]),
            "home": reverse(home, args=[study.slug]),
            "user": user.pk,
            "sensors": SensorChunk.objects.filter(
                participant__study=study, sensor__in=DRAWN
            ).exists(),
            "labels": [label.key for label in labels],
            "allLabels": [
                {"key": label.key, "name": label.name, "colour": label.colour}
                for label in every_label
            ],
            "target": {
                "key": sound.key,
                "one": sound.one,
                "many": sound.many,
                "a": sound.a,
                "isCough": sound.is_cough,
            },
            "episodeGap": study.episode_gap,
            "highestKhz": sound.highest_khz,
            "yesKey": yes_key,
            "answerEarly": study.answer_early,
            "countCoughs": study.count_coughs,
            "speed": study.coarse_speed if asked["stage"] == Stage.COARSE else 1,
        },
    }
    page = "fine" if asked["stage"] == Stage.REVIEW else asked["stage"]
    return study_page(request, study, f"annotation/{page}.html", context)


def _with_keys(labels: Iterable[Label], taken: str) -> list[tuple[Label, str]]:
    """Give each label a key for the quick check: a letter of its name, while one is free."""
    free, keyed = [letter for letter in LABEL_KEYS if letter not in taken], []
    for label in labels:
        key = next((letter for letter in (*label.name.lower(), *free) if letter in free), "")
        keyed.append((label, key))
        free = [letter for letter in free if letter != key]
    return keyed
