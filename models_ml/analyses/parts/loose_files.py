"""Reads a file that belongs to no study, for `tussis analyse`."""

from collections.abc import Iterator
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from ingest.audio.decoding import Decoder, Undecodable
from ingest.sensors.formats import bundles
from ingest.sensors.formats.archives import opened
from ingest.sensors.formats.readings import SensorContents, Stream, microseconds
from ingest.sensors.formats.table import TableOptions
from models_ml.analyses.interface import Block, Input
from models_ml.analyses.parts.inputs import audio_blocks, motion_blocks
from studyapp.errors import Refusal

# Where a table whose times count from zero is put. No real clock reads this.
ZERO = datetime(1980, 1, 1, tzinfo=UTC)
LONGEST_FROM_ZERO = 366 * 86400 * 10**6


def blocks_of(path: Path, reads: Input, warnings: list[str], columns: str = "") -> Iterator[Block]:
    """Yield a file's audio or motion, and add to `warnings` what its owner should know.

    Times count from the file's own zero, or in a table with clock times, from its first reading.
    `columns` says what a table's columns mean, as a study's settings do.
    """
    if reads.kind == "audio":
        return _audio(path, reads.rate, warnings)
    return _motion(path, reads.rate, warnings, columns)


def _audio(path: Path, rate: int, warnings: list[str]) -> Iterator[Block]:
    try:
        with path.open("rb") as file:
            decoder = Decoder(file)
            yield from audio_blocks(0, decoder, rate)
    except Undecodable as cause:
        raise Refusal(f"This analysis reads audio, and {cause}.") from None
    warnings += decoder.warnings


def _motion(path: Path, rate: int, warnings: list[str], columns: str) -> Iterator[Block]:
    contents = SensorContents()
    options = TableOptions(ZoneInfo("UTC"), ZERO, columns)
    with ExitStack() as stack:
        file = stack.enter_context(path.open("rb"))
        if path.suffix.lower() == ".zip":
            bundle = stack.enter_context(opened(file, path.name))
            streams = list(bundles.bundle_streams(bundle, options, contents))
        else:
            streams = bundles.lone_streams(path.name, file, options, contents)
    if contents.faults:
        raise Refusal(" ".join(contents.faults))
    warnings += contents.warnings
    acceleration = _of_one_device(streams, "accelerometer")
    if not acceleration:
        raise Refusal("This analysis reads motion, and the file has no accelerometer readings.")
    place = acceleration[0].place
    rotation = _of_one_device([one for one in streams if one.place == place], "gyroscope")
    first, zero = acceleration[0].spool.first, microseconds(ZERO)
    yield from motion_blocks(
        (part for stream in acceleration for part in stream.parts()),
        (part for stream in rotation for part in stream.parts()),
        rate,
        origin=zero if abs(first - zero) < LONGEST_FROM_ZERO else first,
    )


def _of_one_device(streams: list[Stream], sensor: str) -> list[Stream]:
    """Return a sensor's streams in order of time: a watch's if there are any, and with gravity."""

    def rank(stream: Stream) -> tuple[bool, bool, bool, str]:
        place = stream.place
        return place == "watch", place == "", stream.has_gravity is not False, place

    own = [stream for stream in streams if stream.sensor == sensor]
    best = max(map(rank, own), default=None)
    return sorted((one for one in own if rank(one) == best), key=lambda one: one.spool.first)
