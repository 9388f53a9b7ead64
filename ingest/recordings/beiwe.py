"""Finds which kind of phone each participant in a Beiwe download had."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import IO

from studyapp.errors import Refusal
from studyapp.tables.reading import read_table

_IDENTIFIERS = re.compile(r"(.*/|)identifiers/[^/]+\.csv")


def phones_in(names: Iterable[str], opener: Callable[[str], IO[bytes]]) -> dict[str, str]:
    """Return "android" or "ios" by each participant's folder, unless they had both."""
    found: dict[str, set[str]] = {}
    for match in filter(None, map(_IDENTIFIERS.fullmatch, names)):
        with suppress(Refusal, OSError), opener(match[0]) as file:
            # An iPhone's model holds a comma that Beiwe does not quote, so the row is not split.
            header, _, row = file.read(2**12).partition(b"\n")
            read_table(match[0], header, ["device_os"])
            if system := re.search(rb"(?i)\b(?:(android)|ios|ipados|iphone os)\b", row):
                found.setdefault(match[1], set()).add("android" if system[1] else "ios")
    return {folder: kinds.pop() for folder, kinds in found.items() if len(kinds) == 1}
