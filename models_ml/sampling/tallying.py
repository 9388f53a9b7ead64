"""Tallies one participant's audio: decides what counts, and sums it up by period and sleep."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from django.db.models import QuerySet, Sum

from annotation.events.episodes import as_episodes
from ingest.adherence.intervals import day_of, days_between
from ingest.adherence.totals import timed_recordings
from ingest.audio.spans import Span, common, to_samples, to_seconds, total_length
from ingest.models import Recording
from models_ml.measures.inputs import with_live_microphone
from models_ml.measures.overlaps import owned_spans
from models_ml.models import CountingLock
from models_ml.sampling.carrying import carried_into
from models_ml.sampling.cells import CAUSES, Cell, ParticipantTally
from models_ml.sampling.chances import DrawnKeys, Lists, chances, frontiers_of
from models_ml.sampling.listening import draws_of
from models_ml.sampling.lists import layout_of
from models_ml.sampling.locks import counting_settings, lock_of
from models_ml.sampling.recordings import SampledRecording
from models_ml.sampling.tally import Tally, tally
from models_ml.sampling.units import Stretch, UnitCounter, coughs_of, episodes_of
from models_ml.trials.periods import Days, days_of_periods
from models_ml.trials.timeline import Moment, Timeline
from models_ml.trials.wearing import timeline_of
from studyapp.models import Participant, Study

# Until people have counted some of a participant's own.
USUAL_COUGHS_IN_AN_EPISODE = 3


@dataclass
class Sampling:
    """A study's lock, its settings and its draws, as they stand."""

    lock: CountingLock | None
    settings: dict[str, Any]
    draws: list[DrawnKeys]

    @classmethod
    def of(cls, study: Study) -> "Sampling":
        lock = lock_of(study)
        return cls(lock, counting_settings(study, lock), draws_of(lock) if lock else [])


def tally_participant(
    participant: Participant,
    recordings: Sequence[SampledRecording],
    sampling: Sampling,
    chosen: QuerySet[Recording],
    days: Days,
) -> ParticipantTally:
    """Tally some days of the `recordings` that were read from `chosen`, in the same `snapshot`."""
    left_out = _never_read(participant, chosen)
    timeline = timeline_of(participant, _days(participant, recordings), sampling.settings)
    worn = list(_worn_stretches(recordings, timeline, days, left_out))
    valid = _valid_days(worn, sampling.settings["valid_day_minutes"], left_out)
    periods = days_of_periods(participant)
    periods_of = {day: _periods_holding(day, periods) for day in valid}
    keys = [(own, is_asleep) for own in set(periods_of.values()) for is_asleep in (False, True)]
    numbers = {key: number for number, key in enumerate(sorted(keys))}
    stretches = [
        [
            Stretch(span, numbers[periods_of[moment.day], moment.is_asleep])
            for span, moment in own
            if moment.day in valid
        ]
        for own in worn
    ]
    episodes, coughs = _tallies(participant, recordings, stretches, sampling, len(numbers))
    cells = []
    for (own, is_asleep), number in numbers.items():
        shares = [timeline.asleep_share(day) for day in valid if periods_of[day] == own]
        clock_days = sum(shares) if is_asleep else len(shares) - sum(shares)
        cells.append(
            Cell(list(own), is_asleep, episodes[number], coughs[number], len(shares), clock_days)
        )
    is_counted = all(one.onsets is not None for own in recordings for one in own.detections)
    counting = (one for one, own in zip(recordings, stretches, strict=True) if own)
    is_scored = all(one.outside_the_sample.model is not None for one in counting)
    return ParticipantTally(cells, left_out, is_counted, is_scored)


def _never_read(participant: Participant, chosen: QuerySet[Recording]) -> dict[str, float]:
    """Return the seconds of the recordings that have no time, or a dead microphone."""
    ready = chosen.filter(state=Recording.State.READY)
    timed = ready & timed_recordings(participant)
    every, with_time, alive = (
        recordings.aggregate(total=Sum("samples", default=0))["total"]
        for recordings in (ready, timed, with_live_microphone(timed))
    )
    return dict.fromkeys(CAUSES, 0.0) | {
        "no_time": to_seconds(every - with_time),
        "dead_microphone": to_seconds(with_time - alive),
    }


def _days(participant: Participant, recordings: Sequence[SampledRecording]) -> list[date]:
    zone = participant.time_zone
    edges = {
        (day_of(zone, one.start), day_of(zone, one.outside_the_sample.end)) for one in recordings
    }
    return sorted({day for first, last in edges for day in days_between(first, last)})


def _worn_stretches(
    recordings: Sequence[SampledRecording],
    timeline: Timeline,
    days: Days,
    left_out: dict[str, float],
) -> Iterator[list[tuple[Span, Moment]]]:
    """Yield each recording's audio that can count, and add the rest to `left_out`."""
    countable = [one.outside_the_sample for one in recordings]
    for recording, owned in zip(countable, owned_spans(countable), strict=True):
        usable = recording.usable()
        if_unusable = "unscored" if recording.model is None and not usable else "flagged"
        worn = []
        for interval, moment in timeline.parts(recording.start, recording.end):
            if not days[0] <= moment.day <= days[1]:
                continue
            part = Span(*(to_samples(edge - recording.start) for edge in interval))
            spans, usable_length = common(owned, [part]), total_length(common(usable, [part]))
            left_out[if_unusable] += to_seconds(part.length - usable_length)
            left_out["overlap"] += to_seconds(usable_length - total_length(spans))
            if moment.is_worn:
                worn += [(span, moment) for span in spans]
            else:
                left_out["not_worn"] += to_seconds(total_length(spans))
        yield worn


def _valid_days(
    worn: list[list[tuple[Span, Moment]]], least_minutes: int, left_out: dict[str, float]
) -> set[date]:
    samples: Counter[date] = Counter()
    for span, moment in (stretch for own in worn for stretch in own):
        samples[moment.day] += span.length
    valid = {day for day, length in samples.items() if to_seconds(length) >= 60 * least_minutes}
    left_out["invalid_day"] += to_seconds(sum(samples[day] for day in samples.keys() - valid))
    return valid


def _periods_holding(day: date, periods: dict[int, Days]) -> tuple[int, ...]:
    return tuple(pk for pk, (first, last) in sorted(periods.items()) if first <= day <= last)


def _tallies(
    participant: Participant,
    recordings: Sequence[SampledRecording],
    stretches: list[list[Stretch]],
    sampling: Sampling,
    cells: int,
) -> tuple[Sequence[Tally], Sequence[Tally | None]]:
    """Return the tally of episodes in each cell, and in a cough study that of single coughs."""
    study = participant.study
    layout, gap = layout_of(study), study.gap_samples
    lists = Lists(
        np.array([one.listed.pk if one.listed else math.inf for one in recordings]),
        np.full(len(recordings), participant.pk),
        np.array([one.listed.started if one.listed else 0 for one in recordings]),
    )
    draws = [draw for draw in sampling.draws if draw.participant in (None, participant.pk)]
    frontiers = frontiers_of(draws, lists).tolist()
    usual_count = _usual_count(recordings, gap)
    episodes, coughs = UnitCounter(), UnitCounter()
    seconds: dict[int, float] = defaultdict(float)
    each = zip(recordings, stretches, frontiers, carried_into(recordings, gap), strict=True)
    for one, own, frontier, carried in each:
        for span, cell in own:
            seconds[cell] += to_seconds(span.length)
        marked = [span for span, _ in one.marked]
        spans = [excerpt.span for excerpt in one.excerpts]
        kinds = [(episodes, episodes_of(one.detections, marked, carried, gap), False)]
        if study.sound.is_cough:
            single = coughs_of(one.detections, one.marked, usual_count)
            kinds.append((coughs, single, bool(one.listed) and study.count_coughs))
        for counter, events, are_single in kinds:
            unsettled = one.listening.unsettled(
                spans, for_single_coughs=are_single, lead=layout.lead
            )
            counter.add(one.excerpts, own, unsettled, one.listening, events, frontier)

    def by_cell(counter: UnitCounter, miss: float) -> list[Tally]:
        units = counter.units()
        every = chances(draws, lists, units.list_of, units.weight)
        chosen = (units.cell == cell for cell in range(cells))
        return [
            tally(units.where(own), every[own], counter.totals[cell], seconds[cell], miss)
            for cell, own in enumerate(chosen)
        ]

    of_coughs = by_cell(coughs, usual_count) if study.sound.is_cough else [None] * cells
    return by_cell(episodes, layout.missed_together), of_coughs


def _usual_count(recordings: Sequence[SampledRecording], gap: int) -> float:
    """Return the mean number of coughs in the participant's counted episodes."""
    counted = [[pair for pair in one.marked if pair[1].coughs] for one in recordings]
    episodes = sum(len(as_episodes((span for span, _ in own), gap)) for own in counted)
    coughs = sum(count.coughs or 0 for own in counted for _, count in own)
    return (coughs + USUAL_COUGHS_IN_AN_EPISODE) / (episodes + 1)
