"""Reads the time that a recorder wrote inside a file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from typing import IO, NamedTuple

import av

from ingest.audio.containers import Undecodable, open_audio
from ingest.audio.layout import mp4_boxes, wav_chunks

LONGEST_TAG = 2**16
_AUDIOMOTH = re.compile(
    rb"Recorded at (?P<time>\d\d:\d\d:\d\d(?:\.\d{3})?) "
    rb"(?P<day>\d\d)/(?P<month>\d\d)/(?P<year>\d{4})"
    rb" \(UTC(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\)"
)
_GUANO = re.compile(rb"^\s*Timestamp\s*:\s*(\d{4}-\d\d-\d\d[T ][-+:.\dZ]+)", re.MULTILINE)
# A Broadcast WAV has 320 bytes of description before its date, and any separators.
_BWF = re.compile(rb".{320}(\d{4}).(\d\d).(\d\d)(\d\d).(\d\d).(\d\d)", re.DOTALL)
# The comment in a filtered copy, which has none of its source's other tags.
_CARRIED = re.compile(r"Started (\S+), by (AudioMoth|GUANO|BWF|MP4)")
ORIGINS = {
    "AudioMoth": "its AudioMoth comment",
    "GUANO": "its GUANO timestamp",
    "BWF": "its Broadcast WAV tag",
    "MP4": "its MP4 creation time",
}
# A clock that was never set counts from one of these.
UNSET_YEARS = (1904, 1970, 1980)


class StatedTime(NamedTuple):
    """When a file says that it began, with a zone if it gives one, and the kind of tag."""

    written: datetime
    kind: str

    @property
    def is_recorders_own(self) -> bool:
        """Whether only a recorder writes it. Editors put the time of saving in the others."""
        return self.kind in ("AudioMoth", "GUANO")

    @property
    def origin(self) -> str:
        return ORIGINS[self.kind]

    @property
    def as_comment(self) -> str:
        """A comment from which `read_tags` gets this time back."""
        return f"Started {self.written.isoformat()}, by {self.kind}"


class Tags(NamedTuple):
    """What a file says of itself. `phone` is "android", "ios" or ""."""

    stated: StatedTime | None = None
    seconds: float = 0
    phone: str = ""


def read_tags(file: IO[bytes]) -> Tags:
    """Return what a file says of its start, its length and the phone that made it."""
    chunks: dict[bytes, bytes] = {}
    for name, start, size in wav_chunks(file):
        if name in (b"LIST", b"guan", b"bext", b"FLLR"):
            file.seek(start)
            chunks[name] = chunks.get(name, b"") + file.read(min(size, LONGEST_TAG))
    file.seek(0)
    is_flac = file.read(4) == b"fLaC"
    if not (chunks or is_flac or next(mp4_boxes(file), None)):
        return Tags()
    try:
        container, _ = open_audio(file)
    except Undecodable:
        return Tags()
    with container:
        tags = container.streams.audio[0].metadata | container.metadata
        seconds = max(0, container.duration or 0) / av.time_base
    phone = _phone(tags, chunks)
    found = _in_wav(chunks) if chunks else _in_tags(tags, seconds if phone == "android" else 0)
    stated = next((one for one in found if _is_set(one.written)), None)
    return Tags(stated, seconds, phone)


def may_state_time(beginning: IO[bytes]) -> bool:
    """Say whether a file that begins so may state a time, perhaps only at its end."""
    if next(mp4_boxes(beginning), None) or read_tags(beginning).stated:
        return True
    beginning.seek(4)
    whole = 8 + int.from_bytes(beginning.read(4), "little")
    datas = [chunk for chunk in wav_chunks(beginning) if chunk.name == b"data"]
    return any(data.start + data.size + 1 < whole for data in datas)


def _is_set(written: datetime) -> bool:
    return 1900 < written.year < 3000 and written.year not in UNSET_YEARS


def _phone(tags: dict[str, str], chunks: dict[bytes, bytes]) -> str:
    if "com.android.version" in tags:
        return "android"
    is_apples = b"FLLR" in chunks or "Core Media" in tags.get("handler_name", "")
    return "ios" if is_apples or {"iTunSMPB", "voice-memo-uuid"} & tags.keys() else ""


def _in_comment(comment: bytes) -> Iterator[StatedTime]:
    with suppress(ValueError):
        if match := _AUDIOMOTH.search(comment):
            said = {key: value.decode() for key, value in match.groupdict(b"").items()}
            ahead = timedelta(hours=int(said["hours"] or 0), minutes=int(said["minutes"] or 0))
            written = datetime.fromisoformat("{year}-{month}-{day} {time}".format(**said))
            zone = timezone(-ahead if said["sign"] == "-" else ahead)
            yield StatedTime(written.replace(tzinfo=zone), "AudioMoth")


def _in_wav(chunks: dict[bytes, bytes]) -> Iterator[StatedTime]:
    yield from _in_comment(chunks.get(b"LIST", b""))
    with suppress(ValueError):
        if match := _GUANO.search(chunks.get(b"guan", b"")):
            # Wildlife Acoustics writes an offset such as -5:00.
            text = re.sub(r"([-+])(\d:\d\d)$", r"\g<1>0\2", match[1].decode())
            yield StatedTime(datetime.fromisoformat(text), "GUANO")
    with suppress(ValueError):
        if match := _BWF.match(chunks.get(b"bext", b"")):
            text = (b"%s-%s-%s %s:%s:%s" % match.groups()).decode()
            yield StatedTime(datetime.fromisoformat(text), "BWF")


def _in_tags(tags: dict[str, str], written_after: float) -> Iterator[StatedTime]:
    """Yield the starts in FFmpeg's tags. Android writes its creation time as it ends."""
    yield from _in_comment(" ".join(tags.values()).encode(errors="replace"))
    with suppress(ValueError):
        if match := _CARRIED.fullmatch(tags.get("comment", "")):
            yield StatedTime(datetime.fromisoformat(match[1]), match[2])
    for key in ("com.apple.quicktime.creationdate", "creation_time"):
        with suppress(ValueError, OverflowError):
            written = datetime.fromisoformat(tags.get(key, "").partition(";")[0])
            written = written.replace(tzinfo=written.tzinfo or UTC)
            yield StatedTime(written - timedelta(seconds=written_after), "MP4")
