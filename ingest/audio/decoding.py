"""Decodes any supported file to 16 kHz mono, a block at a time.

FFmpeg (inside PyAV) reads every format. libsndfile is not used for this: read in blocks, it seeks
between them, which damages MP3 audio at each boundary.
"""

import io
from collections.abc import Callable, Iterator
from itertools import chain
from typing import IO

import av
import numpy as np
import soxr

from ingest.audio import amr
from ingest.audio.containers import Undecodable as Undecodable
from ingest.audio.containers import open_audio
from ingest.audio.layout import Part, first_part, parts_of
from ingest.audio.levels import gain_to_fit, mixed_to_mono
from ingest.audio.spans import RATE

# These stamp each packet with its time, so audio that went missing shows as a jump.
TIMED_CONTAINERS = ("mov", "matroska", "flac", "ogg")
BLOCK = 2**18
SMALLEST_GAP_SECONDS = 0.1
LONGEST_SECONDS = 7 * 24 * 3600
TOO_LONG = "it is more than 7 days long; split it"
NO_SOUND = "it holds no sound that can be decoded"

# Mono samples, after their rate.
Blocks = Iterator[tuple[int, np.ndarray]]


class Decoder:
    """Decodes one file. Iterating gives float32 blocks, after which `warnings` is complete."""

    def __init__(self, file: IO[bytes], block: int = BLOCK) -> None:
        self._block = block
        self.warnings: list[str] = []
        self.samples = 0
        _check_not_empty(file)
        self._parts = parts_of(file, self._warn)
        self._first = _Track(self._parts[0], block, self._warn)
        self.codec = self._first.codec
        self.source_rate = self._first.rate
        self.source_channels = self._first.channels

    def __iter__(self) -> Iterator[np.ndarray]:
        blocks = self._source_blocks(self._first)
        gain = 1.0
        # A lossy codec also overshoots, but only where the sound was clipped before it.
        if self.codec.startswith("pcm_f"):
            gain = gain_to_fit((block for _, block in blocks), self._warn)
            blocks = self._source_blocks(_Track(self._parts[0], self._block, self._warn))
        for block in _resampled(blocks if gain == 1 else _scaled(blocks, gain)):
            self.samples += len(block)
            if self.samples / RATE > LONGEST_SECONDS:
                raise Undecodable(TOO_LONG)
            yield block
        if not self.samples:
            raise Undecodable(NO_SOUND)

    def _source_blocks(self, first: "_Track") -> Blocks:
        yield from first
        for number, part in enumerate(self._parts[1:], 2):
            try:
                track = _Track(part, self._block, self._warn)
            except Undecodable as cause:
                self._warn(f"Part {number} was left out, so what follows it is early: {cause}.")
            else:
                yield from track

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


class _Track:
    """The first audio track of one container. Iterating gives its blocks, at their own rate."""

    def __init__(self, part: Part, block: int, warn: Callable[[str], None]) -> None:
        self._block = block
        self._warn = warn
        self._size = part.file.seek(0, io.SEEK_END)
        self._container, self._file = open_audio(*part)
        streams = self._container.streams.audio
        self._stream = streams[0]
        self._stream.codec_context.thread_count = 1
        self.codec = self._stream.codec_context.name.removesuffix("float")
        self.rate = self._stream.codec_context.sample_rate
        self.channels = self._stream.codec_context.channels
        self._stated = self._stated_seconds() if part.has_true_length else 0
        if len(streams) > 1:
            warn(f"It has {len(streams)} audio tracks; only the first was read.")

    def __iter__(self) -> Blocks:
        seconds = 0.0
        with self._file.raising(), self._container:
            if self._expected_seconds() > LONGEST_SECONDS:
                raise Undecodable(TOO_LONG)
            for rate, block in self._blocks():
                seconds += len(block) / rate
                yield rate, block
        if seconds and self._stated - seconds > 0.5:
            self._warn(
                f"Its header says {self._stated:.1f} s, but {seconds:.1f} s could be decoded."
            )

    def _stated_seconds(self) -> float:
        # MP3 and AAC streams need not state a length, and FFmpeg then guesses from the bit rate.
        guessed = self._container.format.name in ("aac", "amr") or (
            self._container.format.name == "mp3" and not self._stream.start_time
        )
        if guessed or not self._stream.duration or not self._stream.time_base:
            return 0
        return float(self._stream.duration * self._stream.time_base)

    def _expected_seconds(self) -> float:
        if self._container.format.name != "wav":
            return self._stated
        # A WAV that was never closed may state any length, so only its size counts.
        bit_rate = self._stream.codec_context.bit_rate
        return 8 * self._size / bit_rate if bit_rate and self.codec.startswith("pcm") else 0

    def _blocks(self) -> Blocks:
        fifo, rate = av.AudioFifo(), self.rate
        for frame in self._with_gaps_filled(self._frames()):
            if isinstance(frame, float):
                yield from self._emptied(fifo)
                yield from _silence(frame, rate)
                continue
            frame.pts, rate = None, frame.sample_rate
            try:
                fifo.write(frame)
            except ValueError:  # The rate or the channels changed, as where two files were joined.
                yield from self._emptied(fifo)
                fifo = av.AudioFifo()
                fifo.write(frame)
            if fifo.samples >= self._block:
                yield from self._emptied(fifo)
        yield from self._emptied(fifo)

    def _emptied(self, fifo: av.AudioFifo) -> Blocks:
        if frame := fifo.read():
            yield frame.sample_rate, mixed_to_mono(self._channels_of(frame), self._warn)

    def _with_gaps_filled(
        self, frames: Iterator[av.AudioFrame | float]
    ) -> Iterator[av.AudioFrame | float]:
        """Add seconds of silence where timestamps show that audio is missing."""
        if not self._container.format.name.startswith(TIMED_CONTAINERS):
            yield from frames
            return
        expected: float | None = None
        for frame in frames:
            if isinstance(frame, float):
                expected = None if expected is None else expected + frame
            else:
                expected = (frame.time or 0.0) if expected is None else expected
                if frame.time is not None and frame.time - expected > SMALLEST_GAP_SECONDS:
                    self._warn("Parts of it are missing; silence keeps what follows on time.")
                    yield frame.time - expected
                    expected = frame.time
                expected += frame.samples / frame.sample_rate
            yield frame

    def _frames(self) -> Iterator[av.AudioFrame | float]:
        """Yield decoded frames, and the seconds of what is quiet or could not be decoded."""
        lost = 0.0
        has_begun = False
        try:
            for packet in self._packets():
                if packet is None:
                    yield amr.FRAME_SECONDS
                    continue
                if self.codec.startswith("pcm") and packet.is_corrupt and self._stated:
                    self._warn("It ends in mid-stream; what came before was kept.")
                try:
                    frames = self._stream.decode(packet)
                except av.FFmpegError:
                    lost += self._seconds_in(packet)
                    continue
                for frame in frames:
                    # A stream that was cut from another begins with a packet or two of no use.
                    if lost > (0 if has_begun else SMALLEST_GAP_SECONDS):
                        self._warn("Parts of it are damaged; times after them may be a little off.")
                        yield min(lost, float(LONGEST_SECONDS))
                    lost, has_begun = 0.0, True
                    yield frame
        except av.FFmpegError:
            self._warn("It ends in mid-stream; what came before was kept.")
        if lost > 0.5 and has_begun:
            self._warn(f"Its last {lost:.1f} s are damaged, and were left out.")

    def _packets(self) -> Iterator[av.Packet | None]:
        packets = self._container.demux(self._stream)
        if self.codec in amr.SIZES:
            return chain.from_iterable(amr.frames_in(packet, self.codec) for packet in packets)
        return packets

    def _seconds_in(self, packet: av.Packet) -> float:
        if self.codec in amr.SIZES:
            return amr.FRAME_SECONDS
        return float((packet.duration or 0) * (packet.time_base or 0))

    def _channels_of(self, frame: av.AudioFrame) -> np.ndarray:
        if frame.format.name.startswith("s64"):
            raise Undecodable("its samples are 64-bit integers, or its header is damaged")
        raw = frame.to_ndarray()
        channels = raw if frame.format.is_planar else raw.reshape(frame.samples, -1).T
        with np.errstate(over="ignore"):
            samples = channels.astype(np.float32, copy=False)
        if raw.dtype.kind != "f":
            full_scale = 2.0 ** (8 * raw.itemsize - 1)
            return (samples - full_scale if raw.dtype.kind == "u" else samples) / full_scale
        if not (is_number := np.abs(samples) <= 2**32).all():
            self._warn("It holds samples that are not numbers; they became silence.")
            return np.where(is_number, samples, np.float32(0))
        return samples


def check_decodable(file: IO[bytes]) -> None:
    """Raise Undecodable unless the file's beginning decodes, so a sender is told at once."""
    _check_not_empty(file)
    track = _Track(first_part(file), 4096, lambda warning: None)
    if not any(len(block) for _, block in track):
        raise Undecodable(NO_SOUND)


def to_pcm16(block: np.ndarray) -> np.ndarray:
    """Round samples from -1 to 1 to 16-bit integers, clipping any beyond."""
    scaled = block * 32768
    return np.rint(scaled, out=scaled).clip(-32768, 32767, out=scaled).astype(np.int16)


def _check_not_empty(file: IO[bytes]) -> None:
    file.seek(0)
    if not file.read(1):
        raise Undecodable("the file is empty")


def _scaled(blocks: Blocks, gain: float) -> Blocks:
    return ((rate, block * np.float32(gain)) for rate, block in blocks)


def _resampled(blocks: Blocks) -> Iterator[np.ndarray]:
    nothing = np.zeros(0, np.float32)
    stream, stream_rate = None, RATE
    for rate, block in blocks:
        if rate != stream_rate:
            if stream:
                yield stream.resample_chunk(nothing, last=True)
            stream_rate = rate
            stream = None if rate == RATE else soxr.ResampleStream(rate, RATE, 1, "float32")
        yield stream.resample_chunk(block) if stream else block
    if stream:
        yield stream.resample_chunk(nothing, last=True)


def _silence(seconds: float, rate: int) -> Blocks:
    samples = round(seconds * rate)
    for at in range(0, samples, BLOCK):
        yield rate, np.zeros(min(BLOCK, samples - at), np.float32)
