"""Reads a participant's windows of input that end at one of their reference values."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet

from models_ml.analyses.interface import Analysis, Block
from models_ml.analyses.parts.learning import Examples, Learning, evenly
from models_ml.analyses.study.learning.schedule import LONGEST_REFERENCE_S, usable_references
from models_ml.analyses.study.learning.stored import Reference, digest_of_references
from models_ml.analyses.study.sources import Source, blocks_from, hour_of, sources_of
from models_ml.models import ReferenceValue, TrainingParticipant
from studyapp.models import Participant

# Of one participant's hours with reference values, at most this many are read, evenly spread.
MOST_HOURS = 72


class Target(NamedTuple):
    """Where a window should end, and the reference value that speaks for it."""

    end: float
    reference: Reference


def examples_of(
    participant: Participant, analysis: Analysis, learning: Learning, most: int
) -> tuple[Examples, TrainingParticipant] | None:
    """Return up to `most` windows, and an unsaved note of what they were made from."""
    references = usable_references(learning).filter(participant=participant)

    def during(sources: list[Source]) -> QuerySet[ReferenceValue, tuple]:
        since = sources[0].started_at.timestamp()
        until = max(source.ended_at for source in sources).timestamp()
        near = references.filter(start__range=(since - LONGEST_REFERENCE_S, until))
        return near.filter(end__gte=since).values_list(*Reference._fields).order_by("end")

    every_source = sources_of(participant, analysis.reads.kind)
    hours = [list(own) for _, own in groupby(every_source, lambda one: hour_of(one.started_at))]
    hours = evenly([hour for hour in hours if during(hour).exists()], MOST_HOURS)
    found: list[tuple[Target, np.ndarray]] = []
    for done, hour in enumerate(hours):
        targets = list(_targets(map(Reference._make, during(hour)), learning))
        windows = list(_windows(blocks_from(hour, analysis.reads), targets, learning.window_s))
        # What a short hour leaves of its share goes to those after it.
        share = -((len(found) - most) // (len(hours) - done))
        found += [(target, window.copy()) for target, window in evenly(windows, share)]
    if not found:
        return None
    used = {target.reference for target, _ in found}
    ends = np.array([target.end for target, _ in found])
    note = TrainingParticipant(
        participant=participant,
        start=min(ends[0] - learning.window_s, *(one.start for one in used)),
        end=max(one.end for one in used),
        references=sorted(one.pk for one in used),
        references_digest=digest_of_references(used),
    )
    values = np.array([target.reference.value for target, _ in found])
    return Examples(np.stack([window for _, window in found]), values, ends), note


def _targets(references: Iterable[Reference], learning: Learning) -> Iterator[Target]:
    """A window ends where a reference value does, or anywhere that it lies wholly inside one."""
    last = -np.inf
    for reference in references:
        first = min(reference.start + learning.window_s, reference.end)
        steps = int((reference.end - first) // learning.hop_s)
        for end in reference.end - learning.hop_s * np.arange(steps, -1, -1):
            if end >= last + learning.hop_s - 1e-3:
                yield Target(last := float(end), reference)


def _windows(
    blocks: Iterable[Block], targets: Sequence[Target], window_s: int
) -> Iterator[tuple[Target, np.ndarray]]:
    """Yield the window of each target that has unbroken input all through it."""
    ends = np.array([target.end for target in targets])
    held: Block | None = None
    for block in blocks:
        rate, length = block.rate, window_s * block.rate
        before = held.samples[-length:] if held and block.follows(held) else block.samples[:0]
        held = Block(
            block.start - len(before) / rate, rate, np.concatenate([before, block.samples])
        )
        places = np.rint((ends - held.start) * rate).astype(int)
        is_new = (places > len(before)) & (places <= len(held.samples))
        for index in np.flatnonzero(is_new & (places >= length)).tolist():
            yield targets[index], held.samples[places[index] - length : places[index]]
