"""Opens a ZIP, or refuses one that is damaged, unsafe or too large."""

import io
import lzma
import posixpath
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import IO

from ingest.sensors.formats.headers import LARGEST_TABLE, check_size
from ingest.sensors.formats.sensor_logger import is_logged, is_microphone
from studyapp.errors import Refusal

MOST_MEMBERS, LARGEST_UNPACKED, MOST_EXPANSION = 100_000, 64 * 2**30, 200
LARGEST_LIST = 32 * 2**20
DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)


@dataclass
class Bundle:
    """An open ZIP, with its members by their tidied names."""

    name: str
    archive: zipfile.ZipFile
    members: dict[str, zipfile.ZipInfo]
    hidden: list[str] = field(default_factory=list)
    # The folder that held a whole capture, and is left out of its members' names.
    folder: str = ""

    def open(self, member: str) -> IO[bytes]:
        return self.archive.open(self.members[member])

    def read(self, member: str) -> bytes:
        check_size(member, self.members[member].file_size)
        with self.open(member) as file:
            return read_whole(member, file)


def is_hidden(name: str) -> bool:
    """Say whether a path is, or lies in, a hidden or macOS system folder or file."""
    return any(part.startswith(".") or part == "__MACOSX" for part in PurePosixPath(name).parts)


def is_one_capture(members: Collection[str]) -> bool:
    """Say whether these files are one download of Sensor Logger or phyphox."""
    if "meta/time.csv" in members:
        return True
    own = (member for member in members if "/" not in member)
    return "Metadata.csv" in members and any(is_logged(one) or is_microphone(one) for one in own)


def captures_among(names: Collection[str]) -> list[str]:
    """Return the folders, each with its slash, that hold one capture. The top one is ""."""
    marks = (re.fullmatch(r"(.*/|)(?:meta/time|Metadata)\.csv", name) for name in names)
    folders = dict.fromkeys(mark[1] for mark in marks if mark)
    return [
        folder
        for folder in folders
        if is_one_capture([name.removeprefix(folder) for name in names if name.startswith(folder)])
    ]


def read_whole(name: str, file: IO[bytes]) -> bytes:
    """Return a table's bytes, or refuse one that is too large."""
    data = file.read(LARGEST_TABLE + 1)
    check_size(name, len(data))
    return data


@contextmanager
def opened(file: IO[bytes], name: str) -> Iterator[Bundle]:
    """Open a ZIP, or refuse one that is damaged, unsafe or too large.

    A folder that holds a whole capture is left out of its members' names.
    """
    if _list_size(file) > LARGEST_LIST:
        raise _too_large(name)
    try:
        with zipfile.ZipFile(file) as archive:
            yield _bundle(name, archive)
    except (*DAMAGED, UnicodeError) as error:
        raise Refusal(f"{name}: it is not a ZIP that can be read ({error}).") from None


def _list_size(file: IO[bytes]) -> int:
    """Return the bytes in a ZIP's list of files, all of which zipfile would hold in memory."""
    file.seek(max(0, file.seek(0, io.SEEK_END) - 2**16 - 100))
    tail = file.read()
    end = tail.rfind(b"PK\x05\x06")
    if tail[end - 76 : end - 72] == b"PK\x06\x06":  # ZIP64 has a record of its own, just before.
        return int.from_bytes(tail[end - 36 : end - 28], "little")
    return int.from_bytes(tail[end + 12 : end + 16], "little") if end >= 0 else 0


def _bundle(name: str, archive: zipfile.ZipFile) -> Bundle:
    members: dict[str, zipfile.ZipInfo] = {}
    hidden = []
    for info in archive.infolist():
        path = PurePosixPath(info.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts:
            raise Refusal(f"{name}: {info.filename} lies outside the ZIP's own folder.")
        if info.header_offset < 0:
            raise zipfile.BadZipFile("its list of files is damaged")
        if info.flag_bits & 1:
            raise Refusal(f"{name}: it is protected by a password. Unpack it first.")
        if not path.parts or info.filename.endswith(("/", "\\")):
            continue
        if is_hidden(str(path)):
            hidden.append(str(path))
        elif members.setdefault(str(path), info).CRC != info.CRC:
            raise Refusal(f"{name}: it holds two files called {path}. Unpack it, and rename one.")
    size = sum(info.file_size for info in members.values())
    packed = sum(info.compress_size for info in members.values())
    if len(members) > MOST_MEMBERS or size > min(LARGEST_UNPACKED, MOST_EXPANSION * packed + 2**26):
        raise _too_large(name)
    folder = posixpath.commonpath([posixpath.dirname(member) for member in members] or [""])
    inner = {member.removeprefix(f"{folder}/"): info for member, info in members.items()}
    if folder and is_one_capture(inner):
        return Bundle(name, archive, inner, hidden, folder)
    return Bundle(name, archive, members, hidden)


def _too_large(name: str) -> Refusal:
    return Refusal(
        f"{name}: a ZIP can hold {MOST_MEMBERS:,} files and {LARGEST_UNPACKED >> 30} GB, "
        f"and can grow {MOST_EXPANSION} times when unpacked. Unpack it, and import the folder."
    )
