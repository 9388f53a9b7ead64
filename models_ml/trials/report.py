"""Builds the table of rates: for the study, and by participant, period and arm."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from models_ml.models import Period
from models_ml.sampling.cells import Cell, ParticipantTally
from models_ml.sampling.estimate import Estimate
from models_ml.trials.arms import control_among
from models_ml.trials.figures import Figures, Window, figures_of, has_audio
from models_ml.trials.ratios import Ratio, between_arms, change, geometric_mean
from studyapp.models import Participant
from studyapp.targets import Target

MEASURES = ("episodes", "coughs")


def measure_named(name: str | None, sound: Target) -> str:
    """Return the measure that a page was asked for, which is episodes unless it names the other."""
    return name if name is not None and name in MEASURES and sound.is_cough else MEASURES[0]


@dataclass
class RateRow:
    """The rates of one group of participants, in one period or in all their time."""

    # "study", "participant", "period" or "arm".
    level: str
    window: Window
    figures: Figures
    participants: int
    participant: Participant | None = None
    arm: str = ""
    period: Period | None = None
    # By measure: the ratio to baseline, which for a group is the geometric mean of its members'.
    changes: dict[str, Ratio] = field(default_factory=dict)
    # By measure: an arm's change over that of the control arm.
    against_control: dict[str, Ratio] = field(default_factory=dict)
    control_arm: str = ""
    # Without it, the figures of the model alone mean nothing, and are not given.
    is_scored: bool = True

    @property
    def episodes(self) -> Estimate | None:
        return self.figures.rate("episodes")

    @property
    def coughs(self) -> Estimate | None:
        return self.figures.rate("coughs")


class Report:
    """The rates of some participants in one window, from their tallies."""

    def __init__(
        self,
        people: Sequence[Participant],
        tallies: Mapping[int, ParticipantTally],
        periods: Sequence[Period],
        window: Window = Window.RECORDED,
        control_arm: str = "",
    ) -> None:
        self.control_arm = control_arm
        self.people, self.periods, self.window = people, periods, window
        self.tallies = {one.pk: tallies.get(one.pk, ParticipantTally()) for one in people}
        self.baseline = next((period for period in periods if period.is_baseline), None)

    def in_window(self, window: Window) -> "Report":
        if window == self.window:
            return self
        return Report(self.people, self.tallies, self.periods, window, self.control_arm)

    def every_row(self) -> Iterator[RateRow]:
        yield self.whole
        yield from (*self.by_participant, *self.by_period, *self.by_own_period, *self.by_arm)

    @property
    def has_unscored_audio(self) -> bool:
        return any(one.left_out.get("unscored") for one in self.tallies.values())

    @cached_property
    def whole(self) -> RateRow:
        return self._row("study", self.people)

    @cached_property
    def by_participant(self) -> list[RateRow]:
        return [self._own_row("participant", person) for person in self.people]

    @cached_property
    def by_own_period(self) -> list[RateRow]:
        """A row for each participant and period, with their change from baseline."""
        rows = []
        for person in self.people:
            own = [self._own_row("period", person, period) for period in self.periods]
            before = next((row for row in own if row.period == self.baseline), None)
            for row in own:
                if before and row is not before:
                    row.changes = _changes(before.figures, row.figures)
            rows += own
        return rows

    @cached_property
    def by_period(self) -> list[RateRow]:
        return [self._group_row("period", self.people, period) for period in self.periods]

    @cached_property
    def by_arm(self) -> list[RateRow]:
        """A row for each arm, and then one for it in each period."""
        names = sorted({person.arm for person in self.people} - {""}, key=str.casefold)
        arms = {name: [person for person in self.people if person.arm == name] for name in names}
        control = control_among(names, self.control_arm)
        rows = []
        for name, members in arms.items():
            for period in (None, *self.periods):
                row = self._group_row("arm", members, period)
                row.arm = name
                for measure in row.changes if name != control else ():
                    if theirs := self._ratios(arms[control], period, measure):
                        own = self._ratios(members, period, measure)
                        row.against_control[measure] = between_arms(own, theirs)
                        row.control_arm = control
                        row.is_scored &= self._is_scored(arms[control])
                rows.append(row)
        return rows

    def cells(self, people: Sequence[Participant], period: Period | None = None) -> list[Cell]:
        key = period.pk if period else None
        return [cell for person in people for cell in self.tallies[person.pk].within(key)]

    def _row(
        self, level: str, people: Sequence[Participant], period: Period | None = None
    ) -> RateRow:
        is_counted = all(self.tallies[person.pk].model_counts_coughs for person in people)
        figures = figures_of(
            self.cells(people, period), self.window, model_counts_coughs=is_counted
        )
        with_audio = sum(has_audio(self.cells([one], period), self.window) for one in people)
        is_scored = self._is_scored(people)
        return RateRow(level, self.window, figures, with_audio, period=period, is_scored=is_scored)

    def _is_scored(self, people: Sequence[Participant]) -> bool:
        return all(self.tallies[person.pk].is_scored for person in people)

    def _own_row(self, level: str, person: Participant, period: Period | None = None) -> RateRow:
        row = self._row(level, [person], period)
        row.participant, row.arm = person, person.arm
        return row

    def _group_row(
        self, level: str, people: Sequence[Participant], period: Period | None
    ) -> RateRow:
        row = self._row(level, people, period)
        ratios = {measure: self._ratios(people, period, measure) for measure in MEASURES}
        row.changes = {measure: geometric_mean(own) for measure, own in ratios.items() if own}
        return row

    def _ratios(
        self, people: Sequence[Participant], period: Period | None, measure: str
    ) -> list[Ratio]:
        """Return the changes of those who have a rate both at baseline and in the period."""
        ids = {person.pk for person in people}
        changes = [
            row.changes
            for row in self.by_own_period
            if row.period == period
            and row.participant
            and row.participant.pk in ids
            and row.changes
        ]
        # Those whose coughs were counted are no fair part of the rest.
        return [own[measure] for own in changes] if all(measure in own for own in changes) else []


def _changes(before: Figures, after: Figures) -> dict[str, Ratio]:
    counts = {measure: (getattr(before, measure), getattr(after, measure)) for measure in MEASURES}
    episodes = list(filter(None, counts["episodes"]))
    return {
        measure: change(first, before.recorded_s, second, after.recorded_s, episodes)
        for measure, (first, second) in counts.items()
        if first and second
    }
