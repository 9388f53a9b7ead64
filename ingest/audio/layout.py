"""Finds the audio that a decoder would miss, from how a file's bytes are laid out.

That is audio after the stated end, in a second file joined to the first, or in the quiet that an
AudioMoth left out. docs/formats.md says what users are told about each.
"""

import io
import re
import struct
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise
from typing import IO, NamedTuple

SEARCH_BLOCK = 2**20
MOST_CHUNKS = 1000
SMALLEST_WAV = 44
MOST_JOINED = 10_000
# The tracks of one Ogg each have a beginning, within this many bytes.
OGG_BEGINNINGS = 512
ASF = bytes.fromhex("3026b2758e66cf11a6d900aa0062ce6c")
# How each kind of file begins: bytes to search for, their offset, and the whole signature.
# MP3 and AAC are not here, since their decoders carry on across a join.
BEGINNINGS = [
    (mark, offset, re.compile(signature, re.DOTALL))
    for mark, offset, signature in (
        (b"WAVE", 8, rb"(RIFF|RF64)....WAVE[ -~]{4}"),
        (b"riff", 0, rb"riff\x2e\x91\xcf\x11\xa5\xd6"),
        (b"AIF", 8, rb"FORM....AIF[FC][ -~]{4}"),
        (b"ftyp", 4, rb"\0\0\0.ftyp[ -~]{4}"),
        (b"fLaC", 0, rb"fLaC[\0\x80]\0\0\x22"),
        (b"OggS\0\x02", 0, rb"OggS\0\x02\0{8}"),
        (b"caff", 0, rb"caff\0\x01\0\0desc"),
        (b"#!AMR", 0, rb"#!AMR(-WB)?\n"),
        (b"\x1a\x45\xdf\xa3", 0, rb"\x1a\x45\xdf\xa3.{4,40}(webm|matroska)"),
        (ASF, 0, re.escape(ASF)),
    )
]
# In place of a quiet stretch, an AudioMoth writes one block: 32 samples of +1 or -1 that count the
# blocks left out, lowest bit first, and then zeros. No count reaches the highest bit.
QUIET_BLOCK, COUNT_BYTES = 512, 64
QUIET_TAIL = b"\xff\xff" + bytes(QUIET_BLOCK - COUNT_BYTES)


class Piece(NamedTuple):
    """Some bytes of a file, or if `start` is None, one byte repeated."""

    start: int | None
    length: int
    filling: bytes = b"\0"


class Chunk(NamedTuple):
    """A chunk of a WAV: its name, and where its content starts and how long it says that is."""

    name: bytes
    start: int
    size: int


class Part(NamedTuple):
    """Something that a decoder can open, and whether to trust the length in its header."""

    file: IO[bytes]
    has_true_length: bool = True


class Spliced(io.RawIOBase):
    """Pieces of a file, read as one file."""

    def __init__(self, file: IO[bytes], pieces: list[Piece]) -> None:
        self._file = file
        self._pieces = pieces
        self._ends = list(accumulate(piece.length for piece in pieces))
        self._at = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        at = offset + (0, self._at, self._ends[-1])[whence]
        if at < 0:
            raise ValueError("That is before the start.")
        self._at = at
        return at

    def tell(self) -> int:
        return self._at

    def read(self, size: int = -1) -> bytes:
        end = self._ends[-1] if size < 0 else min(self._ends[-1], self._at + size)
        found = []
        while self._at < end:
            index = bisect_right(self._ends, self._at)
            start, length, filling = self._pieces[index]
            wanted = min(end, self._ends[index]) - self._at
            if start is None:
                found.append(filling * wanted)
            else:
                self._file.seek(start + length - (self._ends[index] - self._at))
                found.append(self._file.read(wanted))
            self._at += wanted
        return b"".join(found)


def parts_of(file: IO[bytes], warn: Callable[[str], None]) -> list[Part]:
    """Return what must be decoded, in order, to get all of a file's audio."""
    edges = [0, *_joins(file), file.seek(0, io.SEEK_END)]
    if len(edges) == 2:
        return _wav_parts(file, warn)
    warn(
        f"It is {len(edges) - 1} files joined end to end. All were read, "
        "as if no time had passed between them."
    )
    files = (_spliced(file, [Piece(start, end - start)]) for start, end in pairwise(edges))
    return [part for one in files for part in _wav_parts(one, warn)]


def first_part(file: IO[bytes]) -> Part:
    """Return enough to decode a file's beginning, without reading it through."""
    data = next((chunk for chunk in wav_chunks(file) if chunk.name == b"data"), None)
    return Part(file, data is None or not _has_more_audio(file, data))


def wav_chunks(file: IO[bytes]) -> Iterator[Chunk]:
    """Yield the chunks of a WAV, or nothing for any other file."""
    file.seek(0)
    head = file.read(36)
    if head[:4] not in (b"RIFF", b"RF64", b"BW64") or head[8:12] != b"WAVE":
        return
    at = 12
    for _ in range(MOST_CHUNKS):
        file.seek(at)
        if not re.fullmatch(rb"[ -~]{4}....", header := file.read(8), re.DOTALL):
            return
        name, size = struct.unpack("<4sI", header)
        if name == b"data" and head[12:16] == b"ds64":  # A WAV of over 4 GB.
            size = min(int.from_bytes(head[28:36], "little"), 2**48)
        yield Chunk(name, at + 8, size)
        at += 8 + size
        file.seek(at)
        # Some writers leave out the byte that pads an odd length.
        at += size % 2 and not re.match(rb"[A-Za-z]", file.read(1))


def mp4_boxes(file: IO[bytes]) -> Iterator[tuple[bytes, int, int]]:
    """Yield the name, start and size of an MP4's outermost boxes, or nothing for another file."""
    end, at = file.seek(0, io.SEEK_END), 0
    while at + 8 <= end:
        file.seek(at)
        header = file.read(16)
        size, name = struct.unpack(">I4s", header[:8])
        if at == 0 and name != b"ftyp":
            return
        size = int.from_bytes(header[8:], "big") if size == 1 else size
        yield name, at, size
        if size < 8:
            return
        at += size


def _spliced(file: IO[bytes], pieces: list[Piece]) -> IO[bytes]:
    return Spliced(file, pieces)  # type: ignore[return-value]


def _found(file: IO[bytes], mark: bytes, start: int = 0) -> Iterator[int]:
    """Yield each place in the file at which `mark` begins."""
    while True:
        file.seek(start)
        block = file.read(SEARCH_BLOCK + len(mark) - 1)
        at = block.find(mark)
        while at >= 0:
            yield start + at
            at = block.find(mark, at + 1)
        if len(block) < SEARCH_BLOCK:
            return
        start += SEARCH_BLOCK


def _joins(file: IO[bytes]) -> list[int]:
    """Return where other files begin in this one: of its kind, or of any at its stated end."""
    joins = [0]
    for mark, offset, signature in BEGINNINGS:
        if not signature.match(_read_at(file, 0)):
            continue
        for at in (found - offset for found in _found(file, mark, offset + 1)):
            is_another = not mark.startswith(b"Ogg") or at > joins[-1] + OGG_BEGINNINGS
            if is_another and len(joins) < MOST_JOINED and signature.match(_read_at(file, at)):
                joins.append(at)
    return sorted({*joins[1:], *(at for at in _stated_ends(file) if _begins_audio(file, at))})


def _stated_ends(file: IO[bytes]) -> Iterator[int]:
    head = _read_at(file, 0)
    if head[:4] == b"RIFF" and (end := 8 + int.from_bytes(head[4:8], "little")) > SMALLEST_WAV:
        yield end
    yield from (start + size for name, start, size in mp4_boxes(file) if name in (b"moov", b"mdat"))


def _begins_audio(file: IO[bytes], at: int) -> bool:
    head = _read_at(file, at)
    if head.startswith(b"ID3") and len(head) > 10:  # A tag, which may have an MP3 after it.
        size = sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:10])))
        return bool(re.match(rb"\xff[\xe0-\xff]", _read_at(file, at + 10 + size)))
    # A bare MP3 frame could as well be the samples of a WAV that was not closed.
    is_mp3 = re.match(rb"\xff[\xe0-\xff].{2,34}(Xing|Info)", head, re.DOTALL)
    return bool(is_mp3) or any(signature.match(head) for _, _, signature in BEGINNINGS)


def _read_at(file: IO[bytes], at: int) -> bytes:
    if at >= file.seek(0, io.SEEK_END):
        return b""
    file.seek(at)
    return file.read(64)


def _wav_parts(file: IO[bytes], warn: Callable[[str], None]) -> list[Part]:
    datas = [chunk for chunk in wav_chunks(file) if chunk.name == b"data"]
    if not datas:
        return [Part(file)]
    end = file.seek(0, io.SEEK_END)
    is_unclosed = _has_more_audio(file, datas[0])
    if is_unclosed:
        warn("The recorder did not close this file; all its audio was kept.")
        datas = [datas[0]._replace(size=end)]
    pieces = [Piece(data.start, min(data.size, end - data.start)) for data in datas]
    file.seek(0)
    if b"AudioMoth" in file.read(min(datas[0].start, SEARCH_BLOCK)):
        expanded = list(_with_quiet_put_back(file, datas[0].start, pieces[0].length))
        if len(expanded) > 1:
            warn(
                "The AudioMoth saved only what passed its trigger. The rest was put back as "
                "silence, so a faint sound may be missing."
            )
            pieces[:1] = expanded
    if len(pieces) == 1:
        return [Part(file, not is_unclosed)]
    # It states no length, or FFmpeg would search what lies beyond that for more chunks.
    header = Piece(0, datas[0].start - 4), Piece(None, 4, b"\xff")
    return [Part(_spliced(file, [*header, *pieces]), has_true_length=False)]


def _with_quiet_put_back(file: IO[bytes], start: int, length: int) -> Iterator[Piece]:
    end = start + length
    for tail in _found(file, QUIET_TAIL, start + COUNT_BYTES - 2):
        block = tail + 2 - COUNT_BYTES
        if block < start or (block - start) % 2 or block + QUIET_BLOCK > end:
            continue
        file.seek(block)
        bits = struct.unpack("<32h", file.read(COUNT_BYTES))
        if set(bits) == {-1, 1}:
            yield Piece(start, block - start)
            yield Piece(None, QUIET_BLOCK * sum(2**at for at, bit in enumerate(bits) if bit == 1))
            start = block + QUIET_BLOCK
    yield Piece(start, end - start)


def _has_more_audio(file: IO[bytes], data: Chunk) -> bool:
    """Say whether more audio, and not another chunk, follows the length that the header gives."""
    file.seek(data.start + data.size + data.size % 2)
    following = file.read(256)
    # Some writers leave out the byte that pads an odd length, so skip the first.
    is_chunk = all(32 <= byte < 127 for byte in following[1:3]) and (
        following[:3] in (b"ID3", b"TAG") or _fits(file, following, data.size % 2)
    )
    return len(following) == 256 and not is_chunk


def _fits(file: IO[bytes], chunk: bytes, unpadded: int) -> bool:
    remaining = len(chunk) - file.tell() + file.seek(0, io.SEEK_END)
    return any(
        int.from_bytes(chunk[at : at + 4], "little") <= remaining for at in (4, 4 - unpadded)
    )
