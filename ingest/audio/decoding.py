"""Decodes any supported file to 16 kHz mono, a block at a time.

FFmpeg (inside PyAV) reads every format. libsndfile is not used for this: read in blocks, it seeks
between them, which damages MP3 audio at each boundary.
"""

import io
import struct
from collections.abc import Iterator
from typing import IO

import av
import numpy as np
import soxr

from ingest.audio.codec_file import CodecFile
from ingest.audio.spans import RATE
from studyapp.errors import Refusal

# Only these demuxers: none of them follows a reference to another file or address.
CONTAINERS = "wav,w64,aiff,caf,flac,mp3,ogg,mov,matroska,aac,amr"
# These stamp each packet with its time, so audio that went missing shows as a jump.
TIMED_CONTAINERS = ("mov", "matroska", "flac", "ogg")
FORMATS = "WAV, FLAC, MP3, OGG, Opus, M4A or WebM"
BLOCK = 2**18
SMALLEST_GAP_SECONDS = 0.1
LONGEST_SECONDS = 7 * 24 * 3600
# Before version 19, PyAV refuses a file whose tags are not UTF-8 unless told otherwise.
ANY_TAGS: dict = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


class Undecodable(Refusal):
    """A refusal of audio. The message gives the cause; the caller knows the file's name."""


class Decoder:
    """Decodes one file. Iterating gives float32 blocks, after which `warnings` is complete."""

    def __init__(self, file: IO[bytes], block: int = BLOCK) -> None:
        self._block = block
        self.warnings: list[str] = []
        self.samples = 0
        if not file.read(1):
            raise Undecodable("the file is empty")
        options = {"format_whitelist": CONTAINERS, "protocol_whitelist": "none"}
        if _wav_outgrew_its_header(file):
            options["ignore_length"] = "1"
            self._warn("The recorder did not close this file; all its audio was kept.")
        file.seek(0)
        # It has no name either, so that its content alone decides the format.
        self._file = CodecFile(file)
        try:
            with self._file.raising():
                self._container = av.open(self._file, "r", container_options=options, **ANY_TAGS)
        except (av.FFmpegError, ValueError):
            raise Undecodable(f"it is not {FORMATS} audio, or it is damaged") from None
        streams = self._container.streams.audio
        if not streams or streams[0].codec_context is None:
            self._container.close()
            raise Undecodable("it holds no audio track that can be read")
        self._stream = streams[0]
        self._stream.codec_context.thread_count = 1
        self.codec = self._stream.codec_context.name.removesuffix("float")
        self.source_rate = self._stream.codec_context.sample_rate
        self.source_channels = self._stream.codec_context.channels
        if len(streams) > 1:
            self._warn(f"It has {len(streams)} audio tracks; only the first was read.")

    def __iter__(self) -> Iterator[np.ndarray]:
        with self._file.raising(), self._container:
            stated = self._stated_seconds()
            # A WAV that was never closed may state any length, so only its samples count.
            is_wav = self._container.format.name == "wav"
            for block in _resampled(self._source_blocks()):
                self.samples += len(block)
                if max(self.samples / RATE, 0 if is_wav else stated) > LONGEST_SECONDS:
                    raise Undecodable("it is more than 7 days long; split it")
                yield block
        if not self.samples:
            raise Undecodable("it holds no sound that can be decoded")
        if stated - self.samples / RATE > 0.5:
            self._warn(
                f"Its header says {stated:.1f} s, but {self.samples / RATE:.1f} s could be decoded."
            )

    def _stated_seconds(self) -> float:
        # MP3 and AAC streams need not state a length, and FFmpeg then guesses from the bit rate.
        guessed = self._container.format.name in ("aac", "amr") or (
            self._container.format.name == "mp3" and not self._stream.start_time
        )
        if guessed or not self._stream.duration or not self._stream.time_base:
            return 0
        return float(self._stream.duration * self._stream.time_base)

    def _source_blocks(self) -> Iterator[tuple[int, np.ndarray]]:
        """Mono blocks and their rate, with silence where timestamps show that audio is missing."""
        timed = self._container.format.name.startswith(TIMED_CONTAINERS)
        fifo = av.AudioFifo()
        expected: float | None = None
        for frame in self._frames():
            if timed:
                expected = (frame.time or 0.0) if expected is None else expected
                if frame.time is not None and frame.time - expected > SMALLEST_GAP_SECONDS:
                    self._warn("Parts of it are missing; silence keeps what follows on time.")
                    yield from self._emptied(fifo)
                    yield from _silence(frame.time - expected, frame.sample_rate)
                    expected = frame.time
                expected += frame.samples / frame.sample_rate
            frame.pts = None
            try:
                fifo.write(frame)
            except ValueError:  # The rate or the channels changed, as where two files were joined.
                yield from self._emptied(fifo)
                fifo = av.AudioFifo()
                fifo.write(frame)
            if fifo.samples >= self._block:
                yield from self._emptied(fifo)
        yield from self._emptied(fifo)

    def _emptied(self, fifo: av.AudioFifo) -> Iterator[tuple[int, np.ndarray]]:
        if frame := fifo.read():
            yield frame.sample_rate, self._mono(frame)

    def _frames(self) -> Iterator[av.AudioFrame]:
        last: av.AudioFrame | None = None
        lost = 0.0
        is_pcm = self.codec.startswith("pcm")
        try:
            for packet in self._container.demux(self._stream):
                if is_pcm and packet.is_corrupt:
                    self._warn("It ends in mid-stream; what came before was kept.")
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    lost += float((packet.duration or 0) * (packet.time_base or 0))
                    continue
                for frame in frames:
                    if lost and last:
                        self._warn("Parts of it are damaged; times after them may be a little off.")
                        yield from _silence_like(last, lost)
                    lost, last = 0.0, frame
                    yield frame
        except av.FFmpegError:
            self._warn("It ends in mid-stream; what came before was kept.")

    def _mono(self, frame: av.AudioFrame) -> np.ndarray:
        if frame.format.name.startswith("s64"):
            raise Undecodable("its samples are 64-bit integers, or its header is damaged")
        raw = frame.to_ndarray()
        channels = raw if frame.format.is_planar else raw.reshape(frame.samples, -1).T
        samples = channels.astype(np.float32, copy=False)
        if raw.dtype.kind == "f":
            if not np.isfinite(samples).all():
                self._warn("It holds samples that are not numbers; they became silence.")
                samples = np.nan_to_num(samples, posinf=0, neginf=0)
        else:
            full_scale = 2.0 ** (8 * raw.itemsize - 1)
            samples = (samples - full_scale if raw.dtype.kind == "u" else samples) / full_scale
        if len(samples) == 1:
            return samples[0]
        mono = samples.mean(axis=0)
        if np.square(mono).sum() < 0.01 * np.square(samples[0]).sum():
            self._warn("Its channels cancel each other out, so the first was used alone.")
            return np.ascontiguousarray(samples[0])
        return mono

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def check_decodable(file: IO[bytes]) -> None:
    """Raise Undecodable unless the file's beginning decodes, so a sender is told at once."""
    next(block for block in Decoder(file, block=4096) if len(block))


def to_pcm16(block: np.ndarray) -> np.ndarray:
    """Round samples from -1 to 1 to 16-bit integers, clipping any beyond."""
    scaled = block * 32768
    return np.rint(scaled, out=scaled).clip(-32768, 32767, out=scaled).astype(np.int16)


def _resampled(blocks: Iterator[tuple[int, np.ndarray]]) -> Iterator[np.ndarray]:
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


def _silence(seconds: float, rate: int) -> Iterator[tuple[int, np.ndarray]]:
    samples = round(seconds * rate)
    for at in range(0, samples, BLOCK):
        yield rate, np.zeros(min(BLOCK, samples - at), np.float32)


def _silence_like(frame: av.AudioFrame, seconds: float) -> Iterator[av.AudioFrame]:
    samples = min(round(seconds * frame.sample_rate), BLOCK)
    if samples:
        silence = av.AudioFrame(format=frame.format.name, layout=frame.layout.name, samples=samples)
        silence.sample_rate = frame.sample_rate
        for plane in silence.planes:
            plane.update(bytes(plane.buffer_size))
        yield silence


def _wav_outgrew_its_header(file: IO[bytes]) -> bool:
    """True when more audio, and not another chunk, follows the length that the header gives."""
    file.seek(0)
    head = file.read(12)
    if head[:4] != b"RIFF" or head[8:] != b"WAVE":
        return False
    while len(header := file.read(8)) == 8:
        name, size = struct.unpack("<4sI", header)
        file.seek(size + size % 2, io.SEEK_CUR)
        if name == b"data":
            following = file.read(256)
            # Some writers leave out the byte that pads an odd length, so skip the first.
            is_chunk = all(32 <= byte < 127 for byte in following[1:3]) and (
                following[:3] in (b"ID3", b"TAG") or _fits(file, following, size % 2)
            )
            return len(following) == 256 and not is_chunk
    return False


def _fits(file: IO[bytes], chunk: bytes, unpadded: int) -> bool:
    remaining = len(chunk) - file.tell() + file.seek(0, io.SEEK_END)
    return any(
        int.from_bytes(chunk[at : at + 4], "little") <= remaining for at in (4, 4 - unpadded)
    )
