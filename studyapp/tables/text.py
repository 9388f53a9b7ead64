"""Finds a text file's encoding, and reads it whole or a line at a time."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import IO

import charset_normalizer

from studyapp.errors import Refusal

BLOCK = 2**16
LONGEST_LINE = 2**20
# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Any bytes decode as Windows-1252, so other scripts show as runs of accents, or symbols in words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{3}|[a-z][À-ÞŠŽŸ]|[A-Za-z][¡-©«-®±¶-¹³¼-¿×÷†‡ƒ‰][A-Za-z]"
)

# A file's bytes, or the file itself, which must be able to seek.
Source = bytes | IO[bytes]


def from_start(data: Source) -> IO[bytes]:
    """Return the data as a file, at its first byte."""
    file = io.BytesIO(data) if isinstance(data, bytes | bytearray) else data
    file.seek(0)
    return file


def decode_text(name: str, data: bytes, encoding: str | None = None) -> str:
    """Decode bytes as Unicode, as `encoding`, or as Windows-1252 if that is plausible."""
    return data.decode(find_encoding(name, data, encoding)).lstrip("\ufeff")


def text_lines(name: str, data: Source, encoding: str | None = None) -> Iterator[str]:
    """Yield the lines of a file, with their ends, decoded as `decode_text` would."""
    return decoded_lines(name, data, find_encoding(name, data, encoding))


def decoded_lines(name: str, data: Source, codec: str) -> Iterator[str]:
    """Yield the lines of a file, with their ends. A byte that does not decode becomes U+FFFD."""
    unfinished = ""
    for index, text in enumerate(_decoded(data, codec, "replace")):
        text = unfinished + (text if index else text.lstrip("\ufeff"))
        # The last line may go on in the next block, even if only with the \n of its \r\n.
        *lines, unfinished = io.StringIO(text, newline="").readlines() or [""]
        yield from lines
        if len(unfinished) > LONGEST_LINE:
            raise Refusal(f"{name} has a line of over {LONGEST_LINE:,} characters.")
    if unfinished:
        yield unfinished


def find_encoding(name: str, data: Source, encoding: str | None = None) -> str:
    """Return the encoding in which all of a file decodes, or refuse the file."""
    head = from_start(data).read(2**20)
    marked = marked_encoding(head)
    codec = marked or encoding or "utf-8"
    try:
        b"a".decode(codec, "replace")  # This also turns away codecs that are not for text.
    except (LookupError, ValueError):
        raise Refusal(f"{encoding!r} is not the name of an encoding.") from None
    if _decodes(data, codec):
        return codec
    if not marked and not encoding and _is_western(data):
        return "cp1252"
    guess = charset_normalizer.from_bytes(head).best()
    hint = f" (it may be {guess.encoding})" if guess and guess.encoding != "ascii" else ""
    raise Refusal(
        f"{name} is not text in a known encoding{hint}. "
        "Save it as CSV UTF-8 or xlsx. On the command line you can also name its encoding."
    )


def marked_encoding(head: bytes) -> str | None:
    """Return UTF-16 or UTF-32, if a file's first bytes show one by their mark or their zeros."""
    marked = next((codec for mark, codec in MARKS if head.startswith(mark)), None)
    even, odd = head[:200:2].count(0), head[1:200:2].count(0)
    # Zeros at even and odd places alike are what a power cut leaves.
    if marked is None and abs(even - odd) > len(head[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return marked


def _decoded(data: Source, codec: str, errors: str = "strict") -> Iterator[str]:
    blocks = iter(partial(from_start(data).read, BLOCK), b"")
    return codecs.iterdecode(blocks, codec, errors)


def _decodes(data: Source, codec: str) -> bool:
    try:
        for _ in _decoded(data, codec):
            pass
    except UnicodeError:
        return False
    return True


def _is_western(data: Source) -> bool:
    """Say whether the file, read as Windows-1252, looks like Western European words."""
    return _decodes(data, "cp1252") and not any(map(_NOT_WESTERN.search, _decoded(data, "cp1252")))
