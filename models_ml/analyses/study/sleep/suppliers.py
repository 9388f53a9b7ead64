"""Supplies a night with the study's detections, a partner's audio, and when sleep is expected."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cached_property

from ingest.adherence.intervals import Interval, day_of, days_between
from ingest.audio.spans import to_seconds
from models_ml.analyses.interface import Block
from models_ml.analyses.study.setup import digest_of
from models_ml.analyses.study.sleep.bedrooms import partner_of
from models_ml.analyses.study.sources import Source, blocks_from, sources_of
from models_ml.analyses.study.suppliers import Supplier
from models_ml.models import Detection, DiaryEntry, ExcerptList, Scoring
from models_ml.sampling.lists import detections_in
from models_ml.sampling.locks import lock_of
from models_ml.trials.timeline import sleep_times

# A partner's audio is read from this much earlier and until this much later, as clocks differ.
CLOCK_MARGIN = timedelta(minutes=2)

# By recording, and then by each label that its model knows, the samples at which sounds lie.
Found = dict[int, dict[str, list[tuple[int, int]]]]


class Detections(Supplier):
    """Gives a label's detections only if a model that knows it has scored all of the night.

    With a lock they are the locked model's, so that training another changes no night.
    """

    def key(self, start: datetime, end: datetime) -> str:
        found = self.supply(start, end)
        return digest_of(found) if found else ""

    def supply(self, start: datetime, end: datetime) -> dict[str, list[Interval]]:
        sources = _between(self._sources, start, end)
        each = [self._found.get(source.row.pk, {}) for source in sources]
        return {
            label: [
                (origin + to_seconds(first), origin + to_seconds(last))
                for source, found in zip(sources, each, strict=True)
                if source.row.started_at and (origin := source.row.started_at.timestamp())
                for first, last in found[label]
                if any(span.start <= first < span.end for span in source.spans)
            ]
            for label in self._labels
            if each and all(label in found for found in each)
        }

    @cached_property
    def _labels(self) -> list[str]:
        return [metric.key for metric in self.analysis.metrics]

    @cached_property
    def _sources(self) -> list[Source]:
        return sources_of(self.participant, "audio")

    @cached_property
    def _found(self) -> Found:
        study = self.participant.study
        if lock := lock_of(study):
            lists = ExcerptList.objects.filter(lock=lock, participant=self.participant)
            return {
                listed.recording_id: {
                    study.target: [
                        span
                        for one in detections_in(listed)
                        for span in _singly(one.start, one.end, one.onsets)
                    ]
                }
                for listed in lists.defer("excerpts")
            }
        found: Found = defaultdict(dict)
        scorings = Scoring.objects.filter(recording__participant=self.participant)
        for recording, thresholds in scorings.values_list("recording", "model__thresholds"):
            found[recording] = {label: [] for label in self._labels if label in thresholds}
        detections = Detection.objects.filter(
            recording__participant=self.participant, label_key__in=self._labels
        ).order_by("start")
        columns = "recording", "label_key", "start", "end", "onsets"
        for recording, label, first, last, onsets in detections.values_list(*columns):
            if label in found[recording]:
                found[recording][label] += _singly(first, last, onsets)
        return found


class Beside(Supplier):
    """Gives the audio of the participant who shares the bedroom."""

    def key(self, start: datetime, end: datetime) -> str:
        sources = self._near(start, end)
        return digest_of([source.identity for source in sources]) if sources else ""

    def supply(self, start: datetime, end: datetime) -> Iterator[Block] | None:
        sources = self._near(start, end)
        return blocks_from(sources, self.analysis.reads) if sources else None

    def _near(self, start: datetime, end: datetime) -> list[Source]:
        return _between(self._sources, start - CLOCK_MARGIN, end + CLOCK_MARGIN)

    @cached_property
    def _sources(self) -> list[Source]:
        partner = partner_of(self.participant)
        return sources_of(partner, "audio") if partner else []


class UsualSleep(Supplier):
    """Gives the diary's sleep, and the study's night for each night that the diary leaves out."""

    def key(self, start: datetime, end: datetime) -> str:
        return repr(self.supply(start, end))

    def supply(self, start: datetime, end: datetime) -> list[Interval]:
        study, zone = self.participant.study, self.participant.time_zone
        since, until = start.timestamp(), end.timestamp()
        days = days_between(day_of(zone, since), day_of(zone, until))
        asleep = sleep_times(zone, days, (study.night_from, study.night_until), self._diary)
        # An entry for another night must not make this one stale.
        day = timedelta(1).total_seconds()
        return [one for one in asleep if one[1] > since - day / 2 and one[0] < until + day / 2]

    @cached_property
    def _diary(self) -> list[Interval]:
        entries = self.participant.diary.filter(state=DiaryEntry.State.ASLEEP)
        times = entries.values_list("started_at", "ended_at")
        return [(start.timestamp(), end.timestamp()) for start, end in times]


def _between(sources: Sequence[Source], start: datetime, end: datetime) -> list[Source]:
    return [one for one in sources if one.started_at < end and one.ended_at > start]


def _singly(start: int, end: int, onsets: Sequence[int] | None) -> list[tuple[int, int]]:
    """Divide an episode at the onsets of its single sounds, if they are known."""
    starts = [onset for onset in onsets or () if onset < end] or [start]
    return list(zip(starts, [*starts[1:], end], strict=True))
