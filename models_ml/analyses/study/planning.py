"""Works out which runs a participant should have, from the input that they have now."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from itertools import chain
from typing import Any

from ingest.adherence.intervals import union
from models_ml.analyses.interface import Analysis, Block, Context
from models_ml.analyses.parts.shared_time import blocks_within, time_for_audio
from models_ml.analyses.study.setup import digest_of, gate_of
from models_ml.analyses.study.sources import Source, blocks_from, hour_of, sources_of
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
    # By kind, the readings of the sensors that it also reads: those of its period, and those
    # during its audio, which may run on into the next.
    also: Mapping[str, Sequence[Source]] = field(default_factory=dict)

    @property
    def all_sources(self) -> list[Source]:
        return [*self.sources, *(source for own in self.also.values() for source in own)]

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
                if not self.analysis.needs_every_input or all(self._during([part]).values()):
                    by_period[self._period_of(part.started_at)].append(part)
        periods = set(by_period)
        if not self.analysis.needs_every_input:
            periods.update(*self._sensors.values())
        plans = [self._plan(period, by_period[period]) for period in sorted(periods)]
        return [*plans, *self._weeks(plans)] if self.analysis.weekly else plans

    def blocks(self, plan: Plan) -> tuple[Iterable[Block], dict[str, Iterable[Block]]]:
        """Return a run's main input, and by kind the rest. No moment is given to two runs."""
        reads, sensors = self.analysis.reads, self.analysis.also_reads
        if not sensors:
            return blocks_from(plan.sources, reads), {}
        # A chunk can have gaps, so only its readings say where the audio is wanted.
        wanted = time_for_audio(
            (blocks_from(plan.also[sensor.kind], sensor) for sensor in sensors if plan.sources),
            needs_all=self.analysis.needs_every_input,
        )
        audio = [source.within(wanted) for source in plan.sources]
        heard = union(interval for source in audio for interval in source.intervals)
        also: dict[str, Iterable[Block]] = {}
        for sensor in sensors:
            if self.analysis.needs_every_input:
                also[sensor.kind] = blocks_within(
                    blocks_from(plan.also[sensor.kind], sensor), heard
                )
            else:
                own = self._sensors[sensor.kind].get(plan.period, [])
                also[sensor.kind] = blocks_from(own, sensor)
        return blocks_from(audio, reads), also

    def context(self, plan: Plan) -> Context:
        parts: dict[str, Any] = {
            part: supplier.supply(plan.started_at, plan.ended_at)
            for part, supplier in self.suppliers.items()
        }
        return Context(**{part: given for part, given in parts.items() if given is not None})

    @cached_property
    def _sensors(self) -> dict[str, dict[datetime, list[Source]]]:
        """The readings of the sensors that it also reads, by kind and period."""
        found: dict[str, dict[datetime, list[Source]]] = {}
        for kind, *_ in self.analysis.also_reads:
            found[kind] = {}
            for source in sources_of(self.participant, kind):
                found[kind].setdefault(self._period_of(source.started_at), []).append(source)
        return found

    def _during(self, audio: Sequence[Source]) -> dict[str, list[Source]]:
        """Return, by kind, the readings from the time of some recordings."""
        periods = {
            self._period_of(one.started_at + timedelta(hours=hours))
            for one in audio
            for hours in range(2 + (one.ended_at - one.started_at) // timedelta(hours=1))
        }
        return {
            kind: [
                source
                for period in sorted(periods)
                for source in by_period.get(period, ())
                if any(
                    source.started_at < one.ended_at and one.started_at < source.ended_at
                    for one in audio
                )
            ]
            for kind, by_period in self._sensors.items()
        }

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
        also, own = self._during(sources) if self._sensors else {}, list(sources)
        for kind, by_period in () if self.analysis.needs_every_input else self._sensors.items():
            in_period = by_period.get(period, [])
            also[kind] = [*in_period, *(one for one in also[kind] if one not in in_period)]
            own += in_period
        start, end = min(one.started_at for one in own), max(one.ended_at for one in own)
        keys = [supplier.key(start, end) for supplier in self.suppliers.values()]
        used = chain(sources, *also.values())
        facts = [source.identity for source in used], [key for key in keys if key]
        return Plan(period, start, end, digest_of(facts), sources, also=also)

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
