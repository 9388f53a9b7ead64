"""Counts annotation's progress by day, for the dashboard's chart and its pace.

It counts today's clips by the day on which each arrived or was done, so its totals are the
funnel's, and work that was erased or sent back leaves the past too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django.db.models import Count, DateTimeField, F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce, TruncDate
from django.utils import timezone

from annotation.models import TESTS, Answer, ClipStatus, LabelImport, Stage, Task
from annotation.queue.clip_counts import IS_CLIP
from annotation.queue.funnel import COARSE_DONE, FINE_DONE, FINE_DUE
from studyapp.date_text import day_text
from studyapp.models import Study
from studyapp.studies.summaries import summary_named, summary_of
from studyapp.web.time_chart import Column, Series, TimeChart

PACE_DAYS = 7
MOST_POINTS = 90
SERIES = (
    Series("All clips", "limit"),
    Series("Coarse done", "strong"),
    Series("Fine done", "light"),
)


class StageProgress(NamedTuple):
    """One stage's work. `lately` is the clips that people did in the last `days`."""

    name: str
    done: int
    left: int
    lately: int
    days: int

    @property
    def per_day(self) -> float:
        return self.lately / self.days

    @property
    def days_left(self) -> int | None:
        """The days that the rest would take at this pace, or None if nobody is working."""
        return math.ceil(self.left * self.days / self.lately) if self.lately else None


@dataclass
class Progress:
    """Clips by day. Each `*_answered` leaves out those that an import did."""

    today: date
    arrived: dict[date, int]
    coarse: dict[date, int]
    coarse_answered: dict[date, int]
    fine: dict[date, int]
    fine_answered: dict[date, int]
    fine_due: int
    counted_at: datetime | None

    @property
    def clips(self) -> int:
        return sum(self.arrived.values())

    @property
    def stages(self) -> list[StageProgress]:
        return [
            self._stage("Coarse", self.clips, self.coarse, self.coarse_answered),
            self._stage("Fine", self.fine_due, self.fine, self.fine_answered),
        ]

    @property
    def chart(self) -> TimeChart:
        """Running totals, from the day before the first clip up to today."""
        by_day = self.arrived, self.coarse, self.fine
        length = (self.today - min(day for days in by_day for day in days)).days + 1
        step = math.ceil(length / MOST_POINTS)
        columns = []
        for before in range(math.ceil(length / step) * step, -1, -step):
            until = self.today - timedelta(before)
            totals = [sum(n for day, n in days.items() if day <= until) for days in by_day]
            title = "{}: {:,} clips, {:,} coarse done, {:,} fine done".format(
                day_text(until), *totals
            )
            columns.append(Column(day_text(until, year=False), title, totals))
        return TimeChart(SERIES, columns, as_lines=True, is_whole=True)

    def _stage(
        self, name: str, due: int, done: dict[date, int], answered: dict[date, int]
    ) -> StageProgress:
        # Work that began less than a week ago is averaged over its own days.
        days = min(PACE_DAYS, (self.today - min(answered, default=self.today)).days + 1)
        lately = sum(count for day, count in answered.items() if (self.today - day).days < days)
        return StageProgress(name, sum(done.values()), due - sum(done.values()), lately, days)


def progress(study: Study) -> Progress:
    """Return the study's progress, which in a large study is the last one counted."""
    figures, at = summary_of(count_progress, study)
    by_day = {
        name: {date.fromisoformat(day): count for day, count in days.items()}
        for name, days in figures["by_day"].items()
    }
    # The day of the count, since the days after an old one are unknown and not idle.
    today = date.fromisoformat(figures["today"])
    today = max([today, *(day for days in by_day.values() for day in days)])
    return Progress(today, **by_day, fine_due=figures["fine_due"], counted_at=at)


@summary_named("annotation_progress")
def count_progress(study: Study) -> dict[str, object]:
    """Count the clips that arrived and that were done on each day, in the study's zone."""
    zone = ZoneInfo(study.time_zone)
    clips = study.clip_statuses.filter(IS_CLIP)
    by_day: dict[str, dict[str, int]] = {"arrived": {}}
    # By recording, since working out the day of each clip would take many times as long.
    for moment, count in clips.values_list("clip__recording__uploaded_at").annotate(Count("pk")):
        day = moment.astimezone(zone).date().isoformat()
        by_day["arrived"][day] = by_day["arrived"].get(day, 0) + count
    for name, done, stages in (
        ("coarse", COARSE_DONE, Stage.values),
        ("fine", FINE_DONE, [Stage.FINE, Stage.REVIEW]),
    ):
        answered = _count_by_day(clips.filter(done, imported=False), _first_answer(stages), zone)
        imported = _count_by_day(clips.filter(done, imported=True), _first_import(), zone)
        by_day[f"{name}_answered"] = answered
        by_day[name] = {
            day: answered.get(day, 0) + imported.get(day, 0) for day in answered | imported
        }
    return {
        "today": timezone.localdate(timezone=zone).isoformat(),
        "by_day": by_day,
        "fine_due": clips.filter(FINE_DUE).count(),
    }


def _count_by_day(clips: QuerySet[ClipStatus], when: Subquery, zone: ZoneInfo) -> dict[str, int]:
    moment = Coalesce(
        when, F("labelled_at"), F("clip__recording__uploaded_at"), output_field=DateTimeField()
    )
    counts = clips.values_list(TruncDate(moment, tzinfo=zone)).annotate(Count("pk"))
    return {day.isoformat(): count for day, count in counts}


def _first_answer(stages: Sequence[str]) -> Subquery:
    tasks = Task.objects.filter(
        clip=OuterRef("pk"),
        batch__stage__in=stages,
        sent_back=None,
        latest_answer__outcome__in=(*Answer.VERDICTS, *Answer.FLAGS),
    ).exclude(purpose__in=TESTS)
    return Subquery(tasks.order_by("latest_answer").values("latest_answer__created_at")[:1])


def _first_import() -> Subquery:
    imports = LabelImport.objects.filter(recording=OuterRef("clip__recording"), complete=True)
    return Subquery(imports.order_by("pk").values("created_at")[:1])
