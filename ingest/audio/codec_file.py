"""Wraps a file, so that a codec library cannot hide a failed read or write."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any


class CodecFile:
    """A file that keeps its first failure, to be raised once the library is done.

    A codec library would take a failed read for the end of the audio, and can pass over a failed
    write.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._failure: OSError | None = None

    def read(self, size: int = -1) -> bytes:
        return self._try(self._file.read, b"", size)

    def write(self, data: bytes) -> int:
        return self._try(self._file.write, 0, data)

    def tell(self) -> int:
        return self._file.tell()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if self._file.writable():
            self._try(self._file.flush, None)
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError, OverflowError):
            return -1  # A damaged header points outside the file.

    @contextmanager
    def raising(self) -> Iterator[None]:
        """Raise the file's own failure after the block, in place of the library's error."""
        try:
            yield
        finally:
            if self._failure:
                raise self._failure

    def _try(self, operation: Callable[..., Any], otherwise: Any, *arguments: Any) -> Any:
        try:
            return operation(*arguments)
        except OSError as failure:
            self._failure = self._failure or failure
            return otherwise
