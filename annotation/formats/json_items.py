"""Reads a JSON list one item at a time."""

import codecs
import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from annotation.formats import limits
from studyapp.errors import TooLarge
from studyapp.tables.text import BLOCK, Source, find_encoding, from_start

_SPACE = re.compile(r"[\s\ufeff]*")


def json_items(name: str, data: Source, encoding: str | None) -> Iterator[Any]:
    """Yield the objects of a list, or a lone object. Anything else raises ValueError."""
    codec = find_encoding(name, data, encoding)
    blocks = iter(partial(from_start(data).read, BLOCK), b"")
    text = _Text(name, codecs.iterdecode(blocks, codec))
    if not text.skip("["):
        yield text.value()
    elif not text.skip("]"):
        yield text.value()
        while text.skip(","):
            yield text.value()
        if not text.skip("]"):
            raise ValueError("The list is not closed.")
    if text.peek():
        raise ValueError("Something follows the list.")


class _Text:
    """A window on a long text, which moves on as it is read."""

    def __init__(self, name: str, pieces: Iterator[str]) -> None:
        self.name, self.pieces = name, pieces
        self.text, self.at = "", 0

    def peek(self) -> str:
        """Return the next character that is not a space, or nothing at the end."""
        while True:
            self.at = _SPACE.match(self.text, self.at).end()  # type: ignore[union-attr]
            if self.at < len(self.text) or not self._extend():
                return self.text[self.at : self.at + 1]

    def skip(self, mark: str) -> bool:
        """Step over a mark if it comes next, and say whether it did."""
        is_next = self.peek() == mark
        self.at += is_next
        return is_next

    def value(self) -> Any:
        if self.peek() != "{":
            raise ValueError("It is not an object.")
        while True:
            try:
                found, self.at = json.JSONDecoder().raw_decode(self.text, self.at)
            except json.JSONDecodeError:
                # Most often the object only goes on beyond the window.
                if len(self.text) - self.at > limits.LARGEST_DOCUMENT:
                    raise TooLarge(
                        f"{self.name} is damaged, or has a task of over "
                        f"{limits.LARGEST_DOCUMENT >> 20} MB. Import its labels as a table."
                    ) from None
                if not self._extend():
                    raise
            else:
                return found

    def _extend(self) -> bool:
        # It doubles, since a long object is parsed again each time.
        held = len(self.text) - self.at
        wanted = min(held, limits.LARGEST_DOCUMENT - held)
        piece = "".join(islice(self.pieces, max(1, wanted // BLOCK)))
        self.text, self.at = self.text[self.at :] + piece, 0
        return bool(piece)
