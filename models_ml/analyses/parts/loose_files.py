"""Reads files that belong to no study, for `tussis analyse`.

Times count from the start of the audio. Without audio they count from a table's own zero, or in a
table with clock times, from its first reading.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, NamedTuple
from zoneinfo import ZoneInfo

from ingest.audio.decoding import Decoder, Undecodable
from ingest.sensors.formats import bundles
from ingest.sensors.formats.archives import Bundle, opened
from ingest.sensors.formats.audio_starts import audio_start, pause_in
from ingest.sensors.formats.inventory import may_hold_readings, take_inventory
from ingest.sensors.formats.readings import Readings, SensorContents, Stream, microseconds
from ingest.sensors.formats.sensor_logger import is_microphone, place_of
from ingest.sensors.formats.table import TableOptions
from models_ml.analyses.interface import Analysis, Block, Input
from models_ml.analyses.parts.inputs import audio_blocks, motion_blocks, piezo_blocks, quick_enough
from models_ml.analyses.parts.shared_time import blocks_within, time_for_audio
from studyapp.errors import Refusal

# Where a table whose times count from zero is put. No real clock reads this.
ZERO = datetime(1980, 1, 1, tzinfo=UTC)
LONGEST_FROM_ZERO = 366 * 86400 * 10**6
# The sensor without which there is none of a kind of input.
SENSOR_OF = {"motion": "accelerometer", "piezo": "piezo"}


class _Audio(NamedTuple):
    file: IO[bytes]
    # If the app that made it says so.
    started_at: datetime | None = None


def blocks_of(path: Path, reads: Input, warnings: list[str], columns: str = "") -> Iterator[Block]:
    """Yield a file's input of one kind, and add to `warnings` what its owner should know.

    `columns` says what a table's columns mean, as a study's settings do.
    """
    if reads.kind == "audio":
        with path.open("rb") as file:
            yield from _decoded(file, reads.rate, warnings, "audio")
        return
    streams = _streams_in([path], warnings, columns)
    if not (main := _of_one_device(streams, SENSOR_OF[reads.kind])):
        raise Refusal(
            f"This analysis reads {reads.kind}, and the file has no "
            f"{SENSOR_OF[reads.kind]} readings."
        )
    _check_rate(main, reads, warnings)
    yield from _sensor_blocks(streams, reads, _zero_of(main))


@contextmanager
def inputs_of(
    paths: Sequence[Path], analysis: Analysis, warnings: list[str], columns: str = ""
) -> Iterator[tuple[Iterable[Block], dict[str, Iterable[Block]]]]:
    """Give an analysis's main input, and by kind the rest, from files that were made together."""
    if not analysis.also_reads:
        yield blocks_of(paths[0], analysis.reads, warnings, columns), {}
        return
    sensors = analysis.also_reads
    streams = _streams_in([one for one in paths if may_hold_readings(one.name)], warnings, columns)
    found = {SENSOR_OF[kind]: _of_one_device(streams, SENSOR_OF[kind]) for kind, *_ in sensors}
    with ExitStack() as stack:
        audio = _open_audio(paths, stack, warnings, columns)
        _check_inputs(analysis, {"audio": bool(audio)} | {n: bool(s) for n, s in found.items()})
        for sensor in sensors:
            _check_rate(found[SENSOR_OF[sensor.kind]], sensor, warnings)
        origin = _origin(audio, [one for own in found.values() for one in own], warnings)
        wanted = time_for_audio(
            (_sensor_blocks(streams, sensor, origin) for sensor in sensors if audio),
            needs_all=analysis.needs_every_input,
        )
        if audio and any(found.values()) and not analysis.needs_every_input:
            warnings.append("Its audio is used only where there are no sensor readings.")
        rate, name = analysis.reads.rate, analysis.input_name
        blocks = blocks_within(_decoded(audio.file, rate, warnings, name) if audio else (), wanted)
        if analysis.needs_every_input:
            blocks = _some(blocks)
        yield blocks, {one.kind: _sensor_blocks(streams, one, origin) for one in sensors}


def _check_inputs(analysis: Analysis, is_there: dict[str, bool]) -> None:
    missing = [name for name in is_there if not is_there[name]]
    lacks = " or ".join(name if name == "audio" else f"{name} readings" for name in missing)
    fault = f"This analysis reads {analysis.input_name}, and was given no {lacks}."
    if missing and analysis.needs_every_input:
        raise Refusal(
            f"{fault} Give a ZIP that holds both, or an audio file and a sensor table with the "
            "same name, such as run.wav and run.csv."
        )
    if not any(is_there.values()):
        raise Refusal(fault)


def _check_rate(streams: list[Stream], reads: Input, warnings: list[str]) -> None:
    given = kept = 0
    for part in (part for stream in streams for part in stream.parts()):
        given += len(part.times)
        kept += len(quick_enough(part, reads.least_rate).times)
    needs = f"This analysis needs at least {reads.least_rate} {SENSOR_OF[reads.kind]} readings"
    if given and not kept:
        raise Refusal(f"{needs} a second, and these are further apart.")
    if kept < given:
        warnings.append(f"{needs} a second, so {given - kept:,} slower ones were left out.")


def _some(blocks: Iterable[Block]) -> Iterator[Block]:
    block = None
    for block in blocks:
        yield block
    if block is None:
        raise Refusal("Its audio and its sensor readings are from different times.")


def _origin(audio: _Audio | None, streams: list[Stream], warnings: list[str]) -> int:
    """Return the time on the sensors' clock from which times are counted."""
    zero = _zero_of(streams) if streams else microseconds(ZERO)
    if audio and zero != microseconds(ZERO):
        if audio.started_at:
            return microseconds(audio.started_at)
        warnings.append("The audio was taken to begin at the first sensor reading.")
    return zero


def _zero_of(streams: list[Stream]) -> int:
    first, zero = min(stream.spool.first for stream in streams), microseconds(ZERO)
    return zero if abs(first - zero) < LONGEST_FROM_ZERO else first


def _open_audio(
    paths: Sequence[Path], stack: ExitStack, warnings: list[str], columns: str
) -> _Audio | None:
    for path in paths:
        if not may_hold_readings(path.name):
            return _Audio(stack.enter_context(path.open("rb")))
    for path in filter(_is_zip, paths):
        bundle = stack.enter_context(opened(stack.enter_context(path.open("rb")), path.name))
        if member := _audio_member(bundle, warnings, columns):
            file = stack.enter_context(bundle.open(member))
            if not is_microphone(member):
                return _Audio(file)
            warnings += filter(None, [pause_in(bundle, member)])
            return _Audio(file, audio_start(bundle, member))
    return None


def _audio_member(bundle: Bundle, warnings: list[str], columns: str) -> str:
    """Return the name of a ZIP's one recording. Of an app's microphones, that is the phone's."""
    members = take_inventory(bundle, columns).audio
    phones = [member for member in members if is_microphone(member) and not place_of(member)]
    if len(members) > 1 and len(phones) != 1:
        raise Refusal(f"It holds {len(members)} recordings. Unpack it, and give its files.")
    if len(members) > 1:
        warnings.append(f"Of its {len(members)} recordings, only {phones[0]} is used.")
    return next(iter(phones or members), "")


def _decoded(file: IO[bytes], rate: int, warnings: list[str], input_name: str) -> Iterator[Block]:
    try:
        decoder = Decoder(file)
        yield from audio_blocks(0, decoder, rate)
    except Undecodable as cause:
        raise Refusal(f"This analysis reads {input_name}, and {cause}.") from None
    warnings += decoder.warnings


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def _streams_in(paths: Sequence[Path], warnings: list[str], columns: str) -> list[Stream]:
    contents, streams = SensorContents(), []
    options = TableOptions(ZoneInfo("UTC"), ZERO, columns)
    for path in paths:
        with path.open("rb") as file:
            if _is_zip(path):
                with opened(file, path.name) as bundle:
                    streams += list(bundles.bundle_streams(bundle, options, contents))
            else:
                streams += bundles.lone_streams(path.name, file, options, contents)
    if contents.faults:
        raise Refusal(" ".join(contents.faults))
    warnings += contents.warnings
    return streams


def _sensor_blocks(streams: list[Stream], reads: Input, origin: int) -> Iterator[Block]:
    def parts(own: list[Stream]) -> Iterator[Readings]:
        return (quick_enough(part, reads.least_rate) for stream in own for part in stream.parts())

    main = _of_one_device(streams, SENSOR_OF[reads.kind])
    if reads.kind == "piezo":
        return piezo_blocks(parts(main), reads.rate, origin)
    beside = [stream for stream in streams if main and stream.place == main[0].place]
    return motion_blocks(
        parts(main), parts(_of_one_device(beside, "gyroscope")), reads.rate, origin
    )


def _of_one_device(streams: list[Stream], sensor: str) -> list[Stream]:
    """Return a sensor's streams in order of time: a watch's if there are any, and with gravity."""

    def rank(stream: Stream) -> tuple[bool, bool, bool, str]:
        place = stream.place
        return place == "watch", place == "", stream.has_gravity is not False, place

    own = [stream for stream in streams if stream.sensor == sensor]
    best = max(map(rank, own), default=None)
    return sorted((one for one in own if rank(one) == best), key=lambda one: one.spool.first)
