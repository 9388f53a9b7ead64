"""Reads the statements of a wake-up condition, such as `1 -> minThreshold(id=2, params={15});`."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from studyapp.errors import Refusal

MOST_CHARACTERS = 20_000
LARGEST_NUMBER = 1e12
OUT = "OUT"
COMMENT = re.compile(r"(#|//).*")
NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
TOKEN = re.compile(rf"->|{NUMBER.pattern}|[-+]?\w+|\S")
ID = re.compile(r"[0-9]{1,9}")
NAME = re.compile(r"[A-Za-z]\w*")
Item = TypeVar("Item")


class Statement(NamedTuple):
    """Sends channels, or the blocks with these ids, to a block. `OUT` has no id."""

    line: int
    sources: tuple[str | int, ...]
    name: str
    id: int | None = None
    params: tuple[float, ...] = ()


class LineError(Refusal):
    """A refusal of a graph that names the line at fault."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"Line {line}: {cause}")
        self.line = line


def statements_of(text: str) -> list[Statement]:
    """Return the statements as they are written. A comment runs from # or // to the line's end."""
    if len(text) > MOST_CHARACTERS:
        raise Refusal(f"A graph can have at most {MOST_CHARACTERS:,} characters.")
    reader = _Reader(text)
    statements = []
    while reader.coming:
        statements.append(reader.statement())
    return statements


def lines_of(text: str) -> list[str]:
    return re.split(r"\r\n?|\n", text.removeprefix("\ufeff"))


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines_of(text), 1):
        yield from ((number, found[0]) for found in TOKEN.finditer(COMMENT.sub("", line)))


class _Reader:
    def __init__(self, text: str) -> None:
        self._tokens = _tokens(text)
        self._line, self.coming = next(self._tokens, (1, ""))
        self._last_line = self._line

    def statement(self) -> Statement:
        line = self._line
        sources = self._list(self._source)
        self._expect("->")
        name = self._matching(NAME, "a block or OUT")
        if name == OUT:
            self._expect(";")
            return Statement(line, sources, OUT)
        self._expect("(", "id", "=")
        number = int(self._matching(ID, "an id of up to 9 digits"))
        params: tuple[float, ...] = ()
        if self.coming == ",":
            self._expect(",", "params", "=", "{")
            params = () if self.coming == "}" else self._list(self._number)
            self._expect("}")
        self._expect(")", ";")
        return Statement(line, sources, name, number, params)

    def _source(self) -> str | int:
        if ID.fullmatch(self.coming):
            return int(self._take())
        return self._matching(NAME, "a channel or a block's id")

    def _number(self) -> float:
        value = float(self._matching(NUMBER, "a finite number"))
        if abs(value) > LARGEST_NUMBER:
            raise LineError(self._last_line, f"a number can be at most {LARGEST_NUMBER:g} in size.")
        return value

    def _list(self, read: Callable[[], Item]) -> tuple[Item, ...]:
        items = [read()]
        while self.coming == ",":
            self._take()
            items.append(read())
        return tuple(items)

    def _matching(self, pattern: re.Pattern[str], what: str) -> str:
        if not pattern.fullmatch(self.coming):
            raise self._unexpected(self._line, what)
        return self._take()

    def _expect(self, *tokens: str) -> None:
        for token in tokens:
            if self.coming != token:
                # What is missing from the end of a line belongs to that line, not to the next.
                raise self._unexpected(self._last_line, f"'{token}'")
            self._take()

    def _unexpected(self, line: int, what: str) -> LineError:
        found = repr(self.coming[:30]) if self.coming else "the end of the text"
        return LineError(line, f"expected {what}, but found {found}.")

    def _take(self) -> str:
        token, self._last_line = self.coming, self._line
        self._line, self.coming = next(self._tokens, (self._line, ""))
        return token
