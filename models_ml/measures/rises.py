"""Finds sustained rises in a participant's coughing, and flags them."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from models_ml.measures.counting import Counts
from models_ml.measures.trend import BASELINE_DAYS, Day, DayTrend, judge
from models_ml.models import Measuring
from studyapp.flags.findings import Finding, Urgency
from studyapp.models import Participant, Study

# A rise whose last day is older than this is history, and raises no flag.
RECENT = timedelta(days=7)
# How much more of the baseline than of the rise people may have checked, without doubt about it.
CHECKED_ALIKE = 0.1


def current_rises(study: Study) -> QuerySet[Measuring]:
    """Return the state of each participant who is in a rise, and has recent data."""
    recent = timezone.localdate() - RECENT
    rising = Measuring.objects.filter(participant__study=study, rise_since__isnull=False)
    return rising.filter(rise_until__gte=recent).select_related("participant")


def rise_findings(study: Study, people: Sequence[Participant]) -> Iterator[Finding]:
    """Yield a finding for each active or paused participant who is in a rise."""
    for rise in current_rises(study).filter(participant__status__in=["active", "paused"]):
        text = (
            f"More coughing since {rise.rise_since}: {rise.rise_rate:.1f} episodes an hour, "
            f"against {rise.rise_baseline:.1f}. This is a research signal, not a diagnosis."
        )
        link = reverse("participant_measures", args=[study.slug, rise.pk]) + "#rise"
        yield Finding(rise.pk, "rise", text, Urgency.HEALTH, link=link)


def judge_days(days: dict[date, Counts]) -> list[DayTrend]:
    """Judge each day against its baseline, and drop rises that only uneven checking made.

    People remove a model's false alarms from older days first, which would look like a rise in the
    newer ones. So where they have, the model's own counts must show the rise too.
    """
    judgements = judge([Day(day, c.recorded_s / 3600, c.episodes) for day, c in days.items()])
    if not any(one.since for one in judgements):
        return judgements
    alone = judge([Day(day, c.recorded_s / 3600, c.model_episodes) for day, c in days.items()])

    def unchecked(first: date, last: date) -> float:
        among = [counts for day, counts in days.items() if first <= day <= last]
        left = sum(counts.episodes - counts.labelled_episodes for counts in among)
        return left / max(1, sum(counts.model_episodes for counts in among))

    for day, judgement, by_model in zip(days, judgements, alone, strict=True):
        if (since := judgement.since) and not by_model.since:
            before = unchecked(since - timedelta(BASELINE_DAYS), since - timedelta(1))
            if unchecked(since, day) - before > CHECKED_ALIKE:
                judgement.since = judgement.rate = None
    return judgements
