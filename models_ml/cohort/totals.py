"""Adds up the stored counts of a study or a participant, by day and by hour of the day."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet, Sum

from annotation.queue.funnel import is_large
from models_ml.jobs import measure_job
from models_ml.measures.counting import LEAST_SECONDS_FOR_A_RATE
from models_ml.measures.rates import measure, outdated
from models_ml.models import DayMeasure, HourMeasure
from studyapp.jobs.queueing import enqueue
from studyapp.models import Participant, Study
from studyapp.studies.summaries import summary_named, summary_of

MOST_COUNTED_FOR_A_PAGE = 8


@dataclass(frozen=True)
class Total:
    """The episodes in some recorded time, of everyone who recorded in it."""

    recorded_s: float = 0
    episodes: int = 0
    # The episodes that people marked. The rest are the model's, in audio that nobody has heard.
    marked: int = 0
    # None if some episode's coughs were not counted, and in a study of another sound.
    coughs: int | None = 0

    def __add__(self, other: "Total") -> "Total":
        is_counted = self.coughs is not None and other.coughs is not None
        return Total(
            self.recorded_s + other.recorded_s,
            self.episodes + other.episodes,
            self.marked + other.marked,
            (self.coughs or 0) + (other.coughs or 0) if is_counted else None,
        )

    @property
    def rate(self) -> float | None:
        """Episodes per recorded hour, if there is enough audio for a rate."""
        if self.recorded_s < LEAST_SECONDS_FOR_A_RATE:
            return None
        return 3600 * self.episodes / self.recorded_s


class Totals(NamedTuple):
    """Days and hours are those of each participant's own clock."""

    by_day: dict[date, Total]
    by_hour: dict[int, Total]
    # None when they were added up just now.
    counted_at: datetime | None = None
    # False if the latest audio and labels may not be counted yet.
    is_current: bool = True


def totals_of_study(study: Study) -> Totals:
    """Return a study's totals, which in a large study are the last ones added up."""
    is_current = _count_again(study, outdated(study))
    figures, counted_at = summary_of(add_up_study, study)
    return Totals(*_read(figures), counted_at, is_current)


def totals_of_participant(person: Participant) -> Totals:
    """Return one participant's totals."""
    is_current = _count_again(person.study, outdated(person.study).filter(pk=person.pk))
    figures = _add_up(person.measured_days.all(), person.hours.all())
    return Totals(*_read(figures), None, is_current)


@summary_named("cohort")
def add_up_study(study: Study) -> dict[str, Any]:
    """Add up all of a study's participants, in the form that a summary stores."""
    return _add_up(
        DayMeasure.objects.filter(participant__study=study),
        HourMeasure.objects.filter(participant__study=study),
    )


def _count_again(study: Study, people: QuerySet[Participant]) -> bool:
    """Count outdated people now if that is quick, or else return False and leave it to the job."""
    if is_large(study):
        return False
    some = list(people[: MOST_COUNTED_FOR_A_PAGE + 1])
    if len(some) > MOST_COUNTED_FOR_A_PAGE:
        enqueue(measure_job, study)
        return False
    for person in some:
        measure(person)
    return True


def _add_up(days: QuerySet[DayMeasure], hours: QuerySet[HourMeasure]) -> dict[str, Any]:
    return {"days": _sums(days, "day"), "hours": _sums(hours, "hour")}


def _sums(measures: QuerySet, key: str) -> dict[str, list]:
    sums = measures.values_list(key).annotate(
        seconds=Sum("recorded_s"),
        all_episodes=Sum("episodes"),
        marked=Sum("labelled_episodes"),
        all_coughs=Sum("coughs"),
        without_count=Count("pk") - Count("coughs"),
    )
    return {
        str(when): [seconds, episodes, marked, None if without_count else coughs]
        for when, seconds, episodes, marked, coughs, without_count in sums
    }


def _read(figures: dict[str, Any]) -> tuple[dict[date, Total], dict[int, Total]]:
    return (
        {date.fromisoformat(day): Total(*sums) for day, sums in figures["days"].items()},
        {int(hour): Total(*sums) for hour, sums in figures["hours"].items()},
    )
