"""Lists and reads a participant's audio and sensor readings, on their own clock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet

from annotation.models import Answer
from ingest.adherence.intervals import Interval
from ingest.adherence.totals import timed_recordings
from ingest.audio.lossless import BLOCK
from ingest.audio.spans import Span, common, to_samples, to_seconds, without
from ingest.models import Recording, SensorChunk
from ingest.sensors.alignment import best_stream, unmixed
from ingest.sensors.formats.columns import MOTION
from ingest.sensors.formats.readings import Readings
from models_ml.analyses.interface import Block, Input
from models_ml.analyses.parts.inputs import audio_blocks, motion_blocks, piezo_blocks, quick_enough
from models_ml.analyses.parts.shared_time import parts_within
from studyapp.models import Participant

FULL_SCALE = 32768


class Source(NamedTuple):
    """A recording with the spans of it that are used, or a chunk of sensor readings."""

    row: Recording | SensorChunk
    started_at: datetime
    ended_at: datetime
    spans: Sequence[Span] = ()

    @property
    def identity(self) -> tuple[object, ...]:
        return self.row.pk, self.row.sha256, self.started_at.timestamp(), *map(tuple, self.spans)

    @property
    def intervals(self) -> list[Interval]:
        """The spans of a recording, in Unix time."""
        assert self.row.started_at
        zero = self.row.started_at.timestamp()
        return [(zero + to_seconds(start), zero + to_seconds(end)) for start, end in self.spans]

    def within(self, intervals: Sequence[Interval]) -> "Source":
        """Return a recording with only what lies in some intervals, which are in order."""
        assert self.row.started_at
        zero = self.row.started_at.timestamp()
        parts = (part for own in self.intervals for part in parts_within(own, intervals))
        spans = (Span(to_samples(start - zero), to_samples(end - zero)) for start, end in parts)
        return self._replace(spans=[span for span in spans if span.length])

    def cut_at(self, moment: datetime) -> tuple["Source", "Source"]:
        """Return the parts of a recording before and after a moment."""
        assert self.row.started_at
        before = [Span(0, to_samples((moment - self.row.started_at).total_seconds()))]
        return (
            self._replace(ended_at=moment, spans=common(self.spans, before)),
            self._replace(started_at=moment, spans=without(self.spans, before)),
        )


def usable_recordings(participant: Participant) -> QuerySet[Recording]:
    """Return those that have a time, are past any embargo, and were not filtered on arrival."""
    # Every command loads this module, and playback brings the audio libraries with it.
    from ingest.recordings.playback import playable

    return timed_recordings(participant).filter(playable(), is_filtered=False)


def sources_of(participant: Participant, kind: str) -> list[Source]:
    """Return all of a participant's input of one kind that can be analysed, in order of time."""
    return list({"audio": _audio, "motion": _motion, "piezo": _piezo}[kind](participant))


def blocks_from(sources: Sequence[Source], reads: Input) -> Iterator[Block]:
    """Read some of those, in Unix time."""
    if reads.kind == "audio":
        used = (source for source in sources if source.spans)
        return (block for source in used for block in _read_audio(source, reads.rate))
    chunks = [source.row for source in sources if isinstance(source.row, SensorChunk)]
    if reads.kind == "piezo":
        return piezo_blocks(_read_sensor(chunks, "piezo", reads.least_rate), reads.rate)
    acceleration, rotation = (_read_sensor(chunks, sensor, reads.least_rate) for sensor in MOTION)
    return motion_blocks(acceleration, rotation, reads.rate)


def hour_of(moment: datetime) -> datetime:
    """Return the start of a moment's hour in UTC, which is how sensor readings are stored."""
    return moment.astimezone(UTC).replace(minute=0, second=0, microsecond=0)


def _audio(participant: Participant) -> Iterator[Source]:
    """Leave out private clips, and whatever an earlier recording already covers."""
    private = defaultdict(list)
    flagged = participant.clip_statuses.filter(flag=Answer.Outcome.PRIVATE)
    for recording, start, end in flagged.values_list("clip__recording", "clip__start", "clip__end"):
        private[recording].append(Span(start, end))
    recordings = usable_recordings(participant).order_by("started_at", "-samples", "pk")
    covered_until = None
    for one in recordings.only("study", "participant", "sha256", "started_at", "samples"):
        assert one.started_at
        since = max(one.started_at, covered_until or one.started_at)
        first = to_samples((since - one.started_at).total_seconds())
        if first < one.samples:
            covered_until = one.started_at + timedelta(seconds=to_seconds(one.samples))
            if spans := without([Span(first, one.samples)], private[one.pk]):
                yield Source(one, since, covered_until, spans)


def _motion(participant: Participant) -> Iterator[Source]:
    """In each hour, take one device's readings: the watch's, unless another has far more."""
    chunks = participant.sensor_chunks.filter(sensor__in=MOTION).order_by("started_at", "pk")
    for hour, in_hour in _by_hour(chunks):
        streams = defaultdict(list)
        for chunk in in_hour:
            if chunk.sensor == "accelerometer":
                streams[chunk.place, chunk.has_gravity is not False].append(chunk)
        if streams:
            best = best_stream(streams, "watch", hour, hour + timedelta(hours=1))
            for chunk in in_hour:
                if chunk in best or (chunk.sensor, chunk.place) == ("gyroscope", best[0].place):
                    yield Source(chunk, chunk.started_at, chunk.ended_at)


def _piezo(participant: Participant) -> Iterator[Source]:
    """In each hour, take one sensor's readings: the first stored, unless another has far more."""
    chunks = participant.sensor_chunks.filter(sensor="piezo").order_by("started_at", "pk")
    for hour, in_hour in _by_hour(chunks):
        streams = defaultdict(list)
        for chunk in in_hour:
            streams[chunk.place, True].append(chunk)
        for chunk in best_stream(streams, "", hour, hour + timedelta(hours=1)):
            yield Source(chunk, chunk.started_at, chunk.ended_at)


def _by_hour(chunks: Iterable[SensorChunk]) -> Iterator[tuple[datetime, list[SensorChunk]]]:
    return ((hour, list(own)) for hour, own in groupby(chunks, lambda c: hour_of(c.started_at)))


def _read_sensor(chunks: Sequence[SensorChunk], sensor: str, least_rate: int) -> Iterator[Readings]:
    for _, own in _by_hour(chunk for chunk in chunks if chunk.sensor == sensor):
        yield from (quick_enough(part, least_rate) for part in unmixed(own))


def _read_audio(source: Source, rate: int) -> Iterator[Block]:
    from ingest.recordings.playback import samples_of

    recording = source.row
    assert isinstance(recording, Recording)
    assert recording.started_at
    with samples_of(recording) as read:
        for start, end in source.spans:
            parts = (read(Span(at, min(at + BLOCK, end))) for at in range(start, end, BLOCK))
            samples = (part.astype(np.float32) / FULL_SCALE for part in parts)
            yield from audio_blocks(
                recording.started_at.timestamp() + to_seconds(start), samples, rate
            )
