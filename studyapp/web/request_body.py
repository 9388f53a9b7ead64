"""Keeps a request's body unread until its limit is known, and then holds it to that limit."""

from collections.abc import Callable
from io import BytesIO, IOBase
from typing import IO, Any

from django.conf import settings
from django.http import HttpRequest

from studyapp.errors import Damaged, TooLarge

CUT_SHORT = "What was sent did not arrive whole. Send it again."


class WithheldBody:
    """Takes the body out of a request, which then reads as empty until `release`.

    Django's own error pages read a body, of any size, to look for a CSRF token.
    """

    def __init__(self, request: HttpRequest) -> None:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        self.request = request
        self.length = int(length[:20]) if length.isdecimal() else 0
        self.is_chunked = "Transfer-Encoding" in request.headers and not length
        self.source: IO[bytes] = request.META["wsgi.input"] if self.is_chunked else request._stream
        if self.exists:
            self._put_in_place(BytesIO(), 0)

    @property
    def exists(self) -> bool:
        return self.is_chunked or self.length > 0

    @property
    def has_known_end(self) -> bool:
        """Say whether the web server shows where the body ends, as gunicorn always does."""
        return not self.is_chunked or bool(self.request.META.get("wsgi.input_terminated"))

    def release(self, most: int, too_large: str) -> None:
        """Give the body back. Reading raises TooLarge past `most`, and Damaged if it breaks off.

        Django alone takes a chunked body for an empty one, and one that was cut short for a whole
        one. Either would get a 400, which tells a device that its file is at fault.
        """
        if self.exists:
            # Parsers need a length only to know that there is a body, and if it fits in memory.
            length = self.length or min(most, settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
            self._put_in_place(_CheckedStream(self.source, self.length, most, too_large), length)

    def _put_in_place(self, stream: Any, length: int) -> None:
        self.request._stream = stream
        self.request.META["CONTENT_LENGTH"] = str(length)


class _CheckedStream(IOBase):
    def __init__(self, source: IO[bytes], least: int, most: int, too_large: str) -> None:
        self.source, self.least, self.most, self.too_large = source, least, most, too_large
        self.count = 0

    def read(self, size: int | None = -1, /) -> bytes:
        data = self._take(self.source.read, size)
        if (size is None or size < 0) and self.count < self.least:
            raise Damaged(CUT_SHORT)
        return data

    def readline(self, size: int | None = -1, /) -> bytes:
        return self._take(self.source.readline, size)

    def _take(self, read: Callable[[int], bytes], size: int | None) -> bytes:
        # One byte more than is allowed, so that a body that is too large shows.
        room = self.most + 1 - self.count
        try:
            data = read(room if size is None or size < 0 else min(size, room))
        except OSError:
            raise Damaged(CUT_SHORT) from None
        self.count += len(data)
        if self.count > self.most:
            raise TooLarge(self.too_large)
        if size and not data and self.count < self.least:
            raise Damaged(CUT_SHORT)
        return data
