"""The quality figures that are counted over a whole study."""

from dataclasses import astuple
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from django.db.models.functions import TruncDate
from django.template.loader import render_to_string

from annotation.models import (
    Task,
)
from annotation.quality import agreement as agreeing
from annotation.quality.label_states import label_states
from annotation.quality.performance import (
    TOTALS,
    last_midnight,
    performances,
    totals_by_stage,
    work_in,
)
from annotation.quality.silence_loss import silence_loss
from annotation.quality.statistics import ValueWithInterval
from annotation.quality.verdict import StageFigure
from studyapp.models import Study, User
from studyapp.studies.summaries import pieces, summary_named, summary_of


@summary_named("quality")
def count_overview(study: Study) -> dict[str, object]:
    """Count what the labels rest on, silence loss and each annotator's work."""
    work, states = performances(work_in(study)), label_states(study)
    context = {
        "study": study,
        "silence": silence_loss(study),
        "performances": work,
        "heading": "Annotators",
        "states": states,
        "in_all": states[-1][1],
    }
    return {
        "drifting": len({one.person for one in work if one.drift}),
        **pieces("annotation/quality", context, "drift", "silence", "performance", "label_states"),
    }


@summary_named("agreement")
def count_agreement(study: Study) -> dict[str, Any]:
    """Render the agreement figures, and keep those that the verdict judges."""
    stages = agreeing.agreement(study)
    context = {
        "study": study,
        "stages": stages,
        "sent_back": Task.objects.filter(sent_back__study=study).count(),
    }
    return {
        "tables": render_to_string("annotation/quality/agreement_figures.html", context),
        "inter_rater": [astuple(one) for one in agreeing.inter_rater_figures(study, stages)],
    }


class CountedAgreement(NamedTuple):
    """The agreement page's tables, the figures to judge, and when they were counted."""

    tables: str
    # None until what an earlier release stored, which is only the tables, is counted again.
    inter_rater: list[StageFigure] | None
    at: datetime | None


def agreement_of(study: Study) -> CountedAgreement:
    """Return the study's agreement, which in a large study is the last one counted."""
    counted, at = summary_of(count_agreement, study)
    if isinstance(counted, str):
        return CountedAgreement(counted, None, at)
    figures = [
        StageFigure(stage, clips, ValueWithInterval(*figure) if figure else None)
        for stage, clips, figure in counted["inter_rater"]
    ]
    return CountedAgreement(counted["tables"], figures, at)


@summary_named("annotator")
def count_work(study: Study, user_id: str) -> dict[str, str]:
    """Render one annotator's performance and shifts."""
    person = User.objects.get(pk=user_id)
    work = work_in(study, person)
    day = TruncDate("latest_answer__created_at", tzinfo=ZoneInfo(study.time_zone))
    context = {
        "study": study,
        "person": person,
        "heading": "All their work",
        "performances": performances(work),
        "shifts": work.values(day=day).annotate(**TOTALS).order_by("-day"),
    }
    return pieces("annotation/quality", context, "drift", "performance", "shifts")


@summary_named("earlier")
def count_earlier_work(study: Study, user_id: str) -> dict[str, Any]:
    """Count one annotator's totals by stage, up to last midnight."""
    until = last_midnight(study)
    work = work_in(study, User.objects.get(pk=user_id))
    return totals_by_stage(work.filter(latest_answer__created_at__lt=until)) | {
        "until": until.isoformat()
    }
