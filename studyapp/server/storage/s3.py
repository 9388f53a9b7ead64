"""Files in an S3-compatible bucket.

django-storages is not used: it downloads a whole object to read any of it, and a clip is ten
seconds of what may be a day's audio.
"""

import errno
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import boto3
from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from django.core.files.storage import Storage

# A jump fetches little, as for a clip. Reading straight on fetches more each time.
FIRST_FETCH, LARGEST_FETCH = 2**18, 2**23
CONFIG = Config(
    connect_timeout=5,
    read_timeout=60,
    retries={"mode": "standard", "total_max_attempts": 3},
    max_pool_connections=20,
    s3={"addressing_style": "path"},
    # Not every store knows the newer checksums.
    request_checksum_calculation="when_required",
    response_checksum_validation="when_required",
)


class BucketStorage(Storage):
    """Django storage in a bucket, at a URL such as https:

    HOST/BUCKET/FOLDER.
    """

    def __init__(self, url: str) -> None:
        parts = urlsplit(url)
        self.endpoint = f"{parts.scheme}://{parts.netloc}"
        self.bucket, _, folder = parts.path.strip("/").partition("/")
        self.prefix = f"{folder}/" if folder else ""
        self._clients: dict[int, Any] = {}

    @property
    def client(self) -> Any:
        """This process's boto3 client. Threads can share one, but a forked process cannot."""
        if os.getpid() not in self._clients:
            session = boto3.Session(
                os.environ["AWS_ACCESS_KEY_ID"], os.environ["AWS_SECRET_ACCESS_KEY"]
            )
            self._clients[os.getpid()] = session.client(
                "s3", endpoint_url=self.endpoint, config=CONFIG
            )
        return self._clients[os.getpid()]

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name

    def _save(self, name: str, content: File) -> str:
        content.seek(0)
        with _as_os_error(name):
            self.client.upload_fileobj(_KeptOpen(content), self.bucket, self.prefix + name)
        return name

    def _open(self, name: str, mode: str = "rb") -> File:
        return File(io.BufferedReader(_Object(self, name)), name)

    def delete(self, name: str) -> None:
        with _as_os_error(name):
            self.client.delete_object(Bucket=self.bucket, Key=self.prefix + name)

    def size(self, name: str) -> int:
        with _as_os_error(name):
            head = self.client.head_object(Bucket=self.bucket, Key=self.prefix + name)
        return head["ContentLength"]

    def exists(self, name: str) -> bool:
        try:
            self.size(name)
        except FileNotFoundError:
            return False
        return True

    def listdir(self, path: str) -> tuple[list[str], list[str]]:
        start, folders, files = f"{self.prefix}{path}/", [], []
        with _as_os_error(path):
            pages = self.client.get_paginator("list_objects_v2")
            for page in pages.paginate(Bucket=self.bucket, Prefix=start, Delimiter="/"):
                folders += [
                    one["Prefix"][len(start) : -1] for one in page.get("CommonPrefixes", [])
                ]
                files += [one["Key"][len(start) :] for one in page.get("Contents", [])]
        return folders, [name for name in files if name]


class _KeptOpen(File):
    def close(self) -> None:
        """boto3 closes what it has sent, but callers go on to hash it."""


class _Object(io.RawIOBase):
    """Reads by ranges, all from the version of the object that it first met."""

    def __init__(self, storage: BucketStorage, name: str) -> None:
        self._storage, self._name = storage, name
        self._position = self._held_from = self._size = 0
        self._held = b""
        self._version: dict[str, str] = {}
        self._fetch(FIRST_FETCH)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self._size)[whence]
        if position < 0:
            raise OSError(errno.EINVAL, "Cannot seek before the start", self._name)
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._size:
            return 0
        if not 0 <= (at := self._position - self._held_from) < len(self._held):
            self._fetch(min(2 * at, LARGEST_FETCH) if at == len(self._held) else FIRST_FETCH)
            at = 0
        piece = self._held[at : at + len(buffer)]
        buffer[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)

    def _fetch(self, length: int) -> None:
        with _as_os_error(self._name):
            try:
                reply = self._storage.client.get_object(
                    Bucket=self._storage.bucket,
                    Key=self._storage.prefix + self._name,
                    Range=f"bytes={self._position}-{self._position + length - 1}",
                    **self._version,
                )
            except ClientError as error:
                if error.response["Error"]["Code"] == "InvalidRange" and not self._size:
                    return  # The object is empty.
                raise
            self._held, self._held_from = reply["Body"].read(), self._position
        self._size = int(reply["ContentRange"].rpartition("/")[2])
        self._version = {"IfMatch": reply["ETag"]}


@contextmanager
def _as_os_error(name: str) -> Iterator[None]:
    """Turn boto3's errors into OSError, so that callers treat a bucket as they treat a disk."""
    try:
        yield
    except (ClientError, BotoCoreError, Boto3Error) as error:
        if isinstance(error, ClientError) and error.response["Error"]["Code"] in (
            "404",
            "NoSuchKey",
        ):
            raise FileNotFoundError(errno.ENOENT, "Not in the bucket", name) from None
        raise ConnectionError(f"The file store failed: {error}") from error
