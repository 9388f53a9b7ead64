"""Works out which runs a participant should have, from the input that they have now."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import Any

from models_ml.analyses.interface import Analysis, Context
from models_ml.analyses.study.setup import digest_of, gate_of
from models_ml.analyses.study.sources import Source, hour_of, sources_of
from models_ml.analyses.study.suppliers import Supplier, supplier_kinds
from studyapp.models import Participant

NOON = time(12)
# A recording that goes on for longer than this after noon may hold the start of the next night.
LONGEST_LIE_IN = timedelta(hours=8)


@dataclass(frozen=True)
class Plan:
    """A run that should exist. A week's is made from the runs of its `parts`."""

    period: datetime
    started_at: datetime
    ended_at: datetime
    inputs: str
    sources: Sequence[Source] = ()
    parts: Sequence["Plan"] = ()

    @property
    def key(self) -> tuple[float, bool]:
        """What tells it from the participant's other runs."""
        return self.period.timestamp(), bool(self.parts)


def night_of(participant: Participant, moment: datetime) -> date:
    """Return the day on whose morning a moment's night ends. Nights run from noon to noon."""
    local = moment.astimezone(participant.zone)
    return local.date() + timedelta(local.time() >= NOON)


def noon_before(participant: Participant, night: date) -> datetime:
    return datetime.combine(night - timedelta(1), NOON, participant.zone)


class Planner:
    """Plans one analysis for one participant."""

    def __init__(self, participant: Participant, analysis: Analysis) -> None:
        self.participant, self.analysis = participant, analysis

    @cached_property
    def suppliers(self) -> dict[str, Supplier]:
        kinds = supplier_kinds(self.analysis)
        return {part: kind(self.participant, self.analysis) for part, kind in kinds.items()}

    def plans(self) -> list[Plan]:
        """Return a plan for each period with input, and after them one for each week."""
        by_period = defaultdict(list)
        for source in sources_of(self.participant, self.analysis.reads.kind):
            for part in self._parts_of(source):
                by_period[self._period_of(part.started_at)].append(part)
        plans = [self._plan(period, sources) for period, sources in by_period.items()]
        return [*plans, *self._weeks(plans)] if self.analysis.weekly else plans

    def context(self, plan: Plan) -> Context:
        parts: dict[str, Any] = {
            part: supplier.supply(plan.started_at, plan.ended_at)
            for part, supplier in self.suppliers.items()
        }
        return Context(**{part: given for part, given in parts.items() if given is not None})

    def _parts_of(self, source: Source) -> Iterator[Source]:
        """Keep a source whole, unless it runs on from one night into the next: cut that at noon."""
        while self.analysis.period == "night":
            next_night = night_of(self.participant, source.started_at) + timedelta(1)
            noon = noon_before(self.participant, next_night).astimezone(UTC)
            if source.ended_at - noon <= LONGEST_LIE_IN:
                break
            before, source = source.cut_at(noon)
            if before.spans:
                yield before
            if not source.spans:
                return
        yield source

    def _period_of(self, moment: datetime) -> datetime:
        if self.analysis.period == "hour":
            return hour_of(moment)
        return noon_before(self.participant, night_of(self.participant, moment))

    def _plan(self, period: datetime, sources: list[Source]) -> Plan:
        start, end = sources[0].started_at, max(source.ended_at for source in sources)
        keys = [supplier.key(start, end) for supplier in self.suppliers.values()]
        facts = [source.identity for source in sources], [key for key in keys if key]
        return Plan(period, start, end, digest_of(facts), sources)

    def _weeks(self, plans: list[Plan]) -> list[Plan]:
        """A week is the seven nights that end on the mornings of Monday to Sunday."""
        by_monday = defaultdict(list)
        for plan in plans:
            night = night_of(self.participant, plan.period)
            by_monday[night - timedelta(night.weekday())].append(plan)
        gate = gate_of(self.participant.study, self.analysis)
        return [
            Plan(
                start := noon_before(self.participant, monday),
                start,
                noon_before(self.participant, monday + timedelta(7)),
                digest_of((gate, [part.inputs for part in parts])),
                parts=parts,
            )
            for monday, parts in by_monday.items()
        ]
