"""Finds sustained rises in a participant's episodes, and flags them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import QuerySet
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils import timezone

from ingest.audio.spans import covers, to_seconds, total_length
from models_ml.measures.countable import CountableRecording
from models_ml.measures.counting import LEAST_SECONDS_FOR_A_RATE, Counts
from models_ml.measures.overlaps import owned_spans
from models_ml.measures.trend import Day, DayTrend, judge
from models_ml.models import Measuring
from studyapp.date_text import day_text
from studyapp.flags.findings import Finding, Urgency
from studyapp.models import Participant, Study

# A rise whose last day is older than this is history, and raises no flag.
RECENT = timedelta(days=7)
HOURS_IN_A_PART = 4


@dataclass
class Verdict:
    """The model's episodes in a rise, how many of them people heard, and how many were true."""

    recorded_s: float = 0
    episodes: int = 0
    heard: int = 0
    confirmed: int = 0


def current_rises(study: Study) -> QuerySet[Measuring]:
    """Return the state of each participant who is in a rise, and has recent data."""
    recent = timezone.localdate() - RECENT
    rising = Measuring.objects.filter(participant__study=study, rise_since__isnull=False)
    return rising.filter(rise_until__gte=recent).select_related("participant__study")


def rise_findings(study: Study, people: Sequence[Participant]) -> Iterator[Finding]:
    """Yield a finding for each active or paused participant who is in a rise."""
    for rise in current_rises(study).filter(participant__status__in=["active", "paused"]):
        text = f"{rise_in_words(rise)} This is a research signal, not a diagnosis."
        link = reverse("participant_measures", args=[study.slug, rise.pk]) + "#rise"
        yield Finding(rise.pk, "rise", text, Urgency.HEALTH, link=link)


def rise_in_words(rise: Measuring) -> str:
    """Say when a rise began, what the model counts in it, and what people have made of that."""
    verdict = Verdict(**rise.rise_verdict)
    doing = rise.participant.study.sound.doing
    began = f"More {doing} since {day_text(rise.rise_since)}" if rise.rise_since else "A rise"
    if 0 < verdict.recorded_s < LEAST_SECONDS_FOR_A_RATE:
        episodes = f"{verdict.episodes} episode{pluralize(verdict.episodes)}"
        counted = f"{episodes} in under 5 minutes of audio"
    else:
        counted = f"{rise.rise_rate:.1f} episodes an hour, up from {rise.rise_baseline:.1f}"
    heard = "Nobody has heard them yet."
    if verdict.heard:
        heard = (
            f"People heard {verdict.heard} of {verdict.episodes} and confirmed {verdict.confirmed}."
        )
    return f"{began}: the model counts {counted}. {heard}"


def judge_days(
    days: dict[date, Counts], parts: dict[date, dict[int, Counts]] | None = None
) -> list[DayTrend]:
    """Judge each day against its baseline, by the model's own counts.

    People's corrections stay out of it. They remove false alarms from the days that they check
    and leave those of the others, which would make a rise or hide one.
    """

    def of_model(counts: Counts) -> tuple[float, int]:
        if counts.model_episodes is None:
            return 0, 0
        return counts.recorded_s / 3600, counts.model_episodes

    return judge(
        [Day(day, *of_model(counts)) for day, counts in days.items()],
        [{part: of_model(own) for part, own in parts[day].items()} for day in days]
        if parts
        else None,
    )


def judge_hours(hours: dict[float, Counts], participant: Participant) -> dict[date, DayTrend]:
    """Judge the days of some hours, allowing for the time of day."""
    days = defaultdict[date, Counts](Counts)
    parts = defaultdict[date, dict[int, Counts]](lambda: defaultdict(Counts))
    for start, counts in hours.items():
        local = datetime.fromtimestamp(start, participant.zone)
        part = (local.hour - participant.study.night_from) % 24 // HOURS_IN_A_PART
        days[local.date()].add(counts)
        parts[local.date()][part].add(counts)
    return dict(zip(days, judge_days(days, parts), strict=True))


def verdict_since(recordings: Iterable[CountableRecording], since: float) -> Verdict:
    """Add up what people said of the model's episodes from a Unix time onwards."""
    verdict = Verdict()
    recent = [one for one in recordings if one.end > since]
    for recording, usable in zip(recent, owned_spans(recent), strict=True):
        verdict.recorded_s += to_seconds(total_length(usable))
        for span, is_confirmed in recording.verdicts():
            if covers(usable, span.start) and recording.start + to_seconds(span.start) >= since:
                verdict.episodes += 1
                verdict.heard += is_confirmed is not None
                verdict.confirmed += bool(is_confirmed)
    return verdict
