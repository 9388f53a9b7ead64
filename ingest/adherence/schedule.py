"""Works out how much audio the study expects of a participant."""

from datetime import date, time
from functools import lru_cache

from ingest.adherence.intervals import Interval, day_of, moment, shared, union, whole_day
from studyapp.models import Participant, Study

NEVER = float("inf")


@lru_cache(2**15)
def wearing_hours(zone: str, day: date, start: time, end: time) -> tuple[Interval, ...]:
    """Return the parts of a local day in which a device is worn. They may cross midnight."""
    midnight, next_midnight = whole_day(zone, day)
    if start < end:
        return ((moment(zone, day, start), moment(zone, day, end)),)
    return (midnight, moment(zone, day, end)), (moment(zone, day, start), next_midnight)


class Schedule:
    """When one participant should have been recording, up to `now`.

    `collecting` lists the intervals from their start to their end, less their pauses.
    A study that does not track adherence expects nothing.
    """

    def __init__(
        self, study: Study, person: Participant, first_data: date | None, now: float
    ) -> None:
        self.study, self.zone = study, person.time_zone
        self.duty = study.record_minutes / study.cycle_minutes if study.track_adherence else 0
        self.start = self._start(person, first_data)
        self.end = min(
            now,
            study.archived_at.timestamp() if study.archived_at else NEVER,
            person.ended_at.timestamp() if person.ended_at else NEVER,
            whole_day(self.zone, person.planned_end)[1] if person.planned_end else NEVER,
        )
        self.pauses = union(
            (pause.start.timestamp(), pause.end.timestamp() if pause.end else NEVER)
            for pause in person.pauses.all()
        )
        # An older file that was let in moves the start, but nothing was due before they enrolled.
        due = self.start
        if person.enrolled_on:
            due = max(due, moment(self.zone, person.enrolled_on))
        edges = [due, *(edge for pause in self.pauses for edge in pause), self.end]
        parts = (
            (max(start, due), min(end, self.end))
            for start, end in zip(edges[::2], edges[1::2], strict=True)
        )
        self.collecting = [(start, end) for start, end in parts if start < end]

    def worn(self, day: date) -> tuple[Interval, ...]:
        return wearing_hours(self.zone, day, self.study.worn_from, self.study.worn_until)

    def expected(self, day: date) -> float:
        """Return the seconds of audio expected on a day. Today counts as far as it has gone."""
        return self.duty * shared(self.worn(day), self.collecting)

    def collected_since(self, at: float) -> list[Interval]:
        """Return the parts of `collecting` that come after a time."""
        return [(max(start, at), end) for start, end in self.collecting if end > at]

    def _start(self, person: Participant, first_data: date | None) -> float:
        if person.status in (Participant.Status.SCREENING, Participant.Status.CONSENTED):
            return NEVER
        activated = person.activated_at.timestamp()
        # Someone set going on the site starts then. Others were entered after they had begun.
        entered_late = activated - person.created_at.timestamp() < 1
        first = min(
            filter(None, (person.enrolled_on if entered_late else None, first_data)), default=None
        )
        return (
            moment(self.zone, first)
            if first and first < day_of(self.zone, activated)
            else activated
        )
