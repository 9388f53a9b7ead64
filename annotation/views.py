"""The annotators' pages, and the study's list of labels."""

from typing import Any
from zoneinfo import ZoneInfo

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from annotation.labels import add_label, change_label
from annotation.models import (
    LISTENING_STAGES,
    Confidence,
    Noise,
    Purpose,
    QueueEntry,
    Source,
    Stage,
)
from annotation.quality.guide import guide_of
from annotation.quality.performance import TOTALS, work_in
from annotation.queue.batches import unanswered
from annotation.queue.extras import gold_for, heard_by
from ingest.models import SensorChunk
from studyapp.access import LISTENERS, signed_in, study_page, study_view
from studyapp.models import Role, Study
from studyapp.refusals import shown_as_message


@study_view(*LISTENERS)
def annotate(request: HttpRequest, study: Study) -> HttpResponse:
    user = signed_in(request)
    if request.method == "POST":
        study.notes.filter(annotator=user).update(read=True)
        return redirect("annotate", study.slug)
    work = work_in(study, user)
    midnight = timezone.localtime(timezone=ZoneInfo(study.time_zone)).replace(
        hour=0, minute=0, second=0, microsecond=0
    )
    today = work.filter(latest_answer__created_at__gte=midnight)
    unheard = study.queue.filter(state__in=[QueueEntry.State.OPEN, QueueEntry.State.HELD])
    own = list(study.batches.filter(annotator=user, released=False, practice=False))
    practised = study.batches.filter(annotator=user, practice=True, tasks__latest_answer__gt=0)
    notes = study.notes.filter(annotator=user).select_related("task__latest_answer")
    context = {
        "stages": [
            {
                "name": stage,
                "waiting": unheard.filter(stage=stage, purpose__in=Purpose.values)
                .exclude(heard_by(user, stage), purpose=Purpose.FURTHER)
                .exclude(batch__in=own)
                .count()
                # With the gold among them, or watching this count would give gold away.
                + sum(len(unanswered(batch)) for batch in own if batch.stage == stage),
                "ever": work.filter(batch__stage=stage).aggregate(**TOTALS),
                "today": today.filter(batch__stage=stage).aggregate(**TOTALS),
                "has_gold": gold_for(study, stage).exists(),
                "practised": practised.filter(stage=stage).exists(),
            }
            for stage in LISTENING_STAGES
        ],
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


def _stage_page(
    request: HttpRequest, study: Study, asked: dict[str, Any], home: str
) -> HttpResponse:
    user = signed_in(request)
    context = asked | {
        "labels": study.labels.filter(offered=True),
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
            "sensors": SensorChunk.objects.filter(participant__study=study).exists(),
            "speed": study.coarse_speed if asked["stage"] == Stage.COARSE else 1,
        },
    }
    page = "coarse" if asked["stage"] == Stage.COARSE else "fine"
    return study_page(request, study, f"annotation/{page}.html", context)


@study_view(Role.COORDINATOR)
@require_POST
def save_label(request: HttpRequest, study: Study, label_id: int | None = None) -> HttpResponse:
    name = request.POST.get("name", "")
    with shown_as_message(request):
        if label_id is None:
            add_label(study, name)
        else:
            label = get_object_or_404(study.labels, pk=label_id)
            change_label(label, name=name, offered="offered" in request.POST)
        messages.success(request, "Saved the label.")
    return redirect("settings", study.slug)
