"""The quality figures that are counted over a whole study."""

from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import Count, Q
from django.db.models.functions import TruncDate
from django.template.loader import render_to_string

from annotation.models import (
    Purpose,
    QueueEntry,
    Review,
    Stage,
    Task,
)
from annotation.quality import agreement as agreeing
from annotation.quality.performance import (
    TOTALS,
    last_midnight,
    performances,
    totals_by_stage,
    work_in,
)
from annotation.quality.silence_loss import silence_loss
from studyapp.models import Study, User
from studyapp.studies.summaries import pieces, summary_named


@summary_named("quality")
def count_overview(study: Study) -> dict[str, object]:
    """Count the review queue, the review states, silence loss and each annotator's work."""
    to_review = study.queue.filter(
        stage=Stage.REVIEW,
        purpose=Purpose.FIRST,
        state__in=[QueueEntry.State.OPEN, QueueEntry.State.HELD],
    )
    disputed = Q(clip__status__review=Review.DISPUTED)
    states = dict(
        study.clip_statuses.filter(labelled_at__isnull=False, flag="")
        .values_list("review")
        .annotate(Count("pk"))
    )
    context = {
        "study": study,
        "silence": silence_loss(study),
        "performances": performances(work_in(study)),
        "heading": "Annotators",
    }
    return {
        **to_review.aggregate(
            disputed=Count("pk", filter=disputed), doubted=Count("pk", filter=~disputed)
        ),
        "states": [(name, states.get(state, 0)) for state, name in reversed(Review.choices)],
        **pieces("annotation/quality", context, "drift", "silence", "performance"),
    }


@summary_named("agreement")
def count_agreement(study: Study) -> str:
    """Render the agreement figures."""
    context = {
        "study": study,
        "stages": agreeing.agreement(study),
        "sent_back": Task.objects.filter(sent_back__study=study).count(),
    }
    return render_to_string("annotation/quality/agreement_figures.html", context)


@summary_named("annotator")
def count_work(study: Study, user_id: str) -> dict[str, str]:
    """Render one annotator's performance and shifts."""
    person = User.objects.get(pk=user_id)
    work = work_in(study, person)
    day = TruncDate("latest_answer__created_at", tzinfo=ZoneInfo(study.time_zone))
    context = {
        "study": study,
        "person": person,
        "heading": "In all",
        "performances": performances(work),
        "shifts": work.values(day=day).annotate(**TOTALS).order_by("-day"),
    }
    return pieces("annotation/quality", context, "performance", "shifts")


@summary_named("earlier")
def count_earlier_work(study: Study, user_id: str) -> dict[str, Any]:
    """Count one annotator's totals by stage, up to last midnight."""
    until = last_midnight(study)
    work = work_in(study, User.objects.get(pk=user_id))
    return totals_by_stage(work.filter(latest_answer__created_at__lt=until)) | {
        "until": until.isoformat()
    }
