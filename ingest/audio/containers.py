"""Opens an audio file with FFmpeg, or says why it cannot be opened."""

import io
import math
from typing import IO

import av
from av.container import InputContainer

from ingest.audio.codec_file import CodecFile
from ingest.audio.layout import mp4_boxes
from studyapp.errors import Refusal

# Only these demuxers: none of them follows a reference to another file or address.
CONTAINERS = "wav,w64,aiff,caf,flac,mp3,ogg,mov,matroska,aac,amr,asf"
FORMATS = "WAV, FLAC, MP3, OGG, Opus, M4A, WebM, AMR or WMA"
SUFFIXES = (
    *(".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".flac"),
    *(".mp3", ".aac", ".mp4", ".m4a", ".3gp", ".3gpp", ".3ga", ".amr", ".awb", ".wma"),
    *(".ogg", ".oga", ".opus", ".webm", ".weba", ".mka"),
)
# Formats that recorders write and Tussis does not read, by their first bytes.
NOT_READ = {
    (b"\x02dss", b"\x03dss", b"\x03ds2", b"\x03enc"): "a DSS dictation file",
    (b"MS_VOICE",): "a Sony voice file",
    (b"wvpk",): "WavPack",
    (b"MAC ",): "Monkey's Audio",
    (b".snd",): "Sun AU",
    (b"#!SILK", b"\x02#!SILK"): "SILK",
}
# Before version 19, PyAV refuses a file whose tags are not UTF-8 unless told otherwise.
ANY_TAGS: dict = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


class Undecodable(Refusal):
    """A refusal of audio. The message gives the cause; the caller knows the file's name."""


def open_audio(file: IO[bytes], has_true_length: bool = True) -> tuple[InputContainer, CodecFile]:
    """Return a file's container, which has an audio track, and the file as FFmpeg reads it."""
    options = {"format_whitelist": CONTAINERS, "protocol_whitelist": "none"}
    if not has_true_length:
        options["ignore_length"] = "1"
    file.seek(0)
    # It has no name either, so that its content alone decides the format.
    guarded = CodecFile(file)
    try:
        with guarded.raising():
            container = av.open(guarded, "r", container_options=options, **ANY_TAGS)
    except (av.FFmpegError, ValueError):
        raise Undecodable(
            _known_fault(file) or f"it is not {FORMATS} audio, or it is damaged"
        ) from None
    if not container.streams.audio or container.streams.audio[0].codec_context is None:
        container.close()
        raise Undecodable(_known_fault(file) or "it holds no audio track that can be read")
    return container, guarded


def _known_fault(file: IO[bytes]) -> str:
    ends = {name: start + size for name, start, size in mp4_boxes(file)}
    if b"mdat" in ends and ends.get(b"moov", math.inf) > file.seek(0, io.SEEK_END):
        return (
            "it is an M4A or MP4 that was never closed, or was cut short, so its index is missing "
            "and it cannot be read. Keep it: a repair tool such as untrunc may rebuild it"
        )
    file.seek(0)
    head = file.read(16)
    kinds = (kind for beginnings, kind in NOT_READ.items() if head.startswith(beginnings))
    return next((f"it is {kind}, which cannot be read. Convert it to WAV" for kind in kinds), "")
