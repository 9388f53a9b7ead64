"""The demo's made-up trial: who is in it, when they record, and how much they cough."""

from dataclasses import dataclass, field
from datetime import timedelta

from ingest.audio.synthetic_sounds import Voice

# A day shows a rate from five minutes of audio, and much more would take too long to build.
RECORD_MINUTES, RECORDINGS_A_DAY = 2, 3
HOURS_APART = 24 // RECORDINGS_A_DAY
PLACEBO, TREATMENT = "Placebo", "Treatment"
# In days from enrollment.
BASELINE_DAYS, TREATMENT_DAYS = range(3), range(3, 7)
# Coughing in each hour from midnight, over the average while awake.
DAILY_RHYTHM = (
    *(0.2, 0.15, 0.1, 0.1, 0.15, 0.3, 0.8, 1.3, 1.4, 1.2, 1.0, 0.9),
    *(0.95, 1.0, 0.85, 0.8, 0.9, 1.05, 1.15, 1.1, 0.9, 0.7, 0.4, 0.25),
)
# One participant also records part of a night, on a day that is in neither period.
SLEEPER, NIGHT_DAY, NIGHT_MINUTES = "DEMO4", 7, 60
TORONTO, LONDON = "America/Toronto", "Europe/London"


@dataclass(frozen=True)
class Person:
    """A made-up participant. Their recordings are numbered from 0, and so are their days."""

    number: int
    arm: str
    zone: str
    voice: Voice
    # While awake, at baseline.
    coughs_per_hour: float
    # What that is multiplied by once the baseline is over.
    response: float
    enrolled_days_ago: int = 7
    planned_days: int = 28
    # The first day with no recordings, if they stopped.
    stops_on: int | None = None
    is_paused: bool = False
    missed: tuple[int, ...] = ()
    has_low_battery: bool = False
    # A further factor for each day of an exacerbation.
    exacerbation: dict[int, float] = field(default_factory=dict)

    @property
    def code(self) -> str:
        return f"DEMO{self.number}"

    def start_of(self, recording: int) -> timedelta:
        """Return when a recording starts, from the midnight before enrollment.

        The hours shift from day to day, so that a week nearly covers the clock.
        """
        day, turn = divmod(recording, RECORDINGS_A_DAY)
        hour = 3 * (day + self.number) % HOURS_APART + turn * HOURS_APART
        return timedelta(day, hours=hour, minutes=(17 * self.number + 23 * recording) % 55)

    def hour_of(self, recording: int) -> int:
        return self.start_of(recording).seconds // 3600

    def awake_rate(self, day: int) -> float:
        """Return their coughs per waking hour on a day."""
        response = 1 if day in BASELINE_DAYS else self.response
        return self.coughs_per_hour * response * self.exacerbation.get(day, 1)


PEOPLE = {
    person.code: person
    for person in (
        Person(
            *(1, PLACEBO, TORONTO, Voice(200, 1.12, 0.9, 0.3, 0.29, -3), 65, 1),
            enrolled_days_ago=11,
            exacerbation={7: 3, 8: 4, 9: 4.4, 10: 4.1, 11: 3.8},
        ),
        Person(
            *(2, TREATMENT, TORONTO, Voice(115, 0.96, 0.55, 0.9, 0.3, -4), 150, 0.45),
            planned_days=11,
        ),
        Person(
            *(3, PLACEBO, LONDON, Voice(225, 1.2, 1.4, 0, 0.24, -2), 60, 0.85),
            missed=(7, 17),
            has_low_battery=True,
        ),
        Person(
            *(4, TREATMENT, LONDON, Voice(130, 1, 0.25, 0.4, 0.3, -2.5), 115, 0.55),
            enrolled_days_ago=9,
        ),
        Person(
            *(5, TREATMENT, LONDON, Voice(175, 1.08, 0.6, 0.7, 0.32, -4), 95, 0.5),
            enrolled_days_ago=8,
            stops_on=6,
            is_paused=True,
        ),
        Person(
            *(6, PLACEBO, TORONTO, Voice(100, 0.92, 1.2, 0.3, 0.27, -3.5), 100, 0.95),
            enrolled_days_ago=9,
            stops_on=6,
        ),
    )
}
