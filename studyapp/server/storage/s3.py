"""Files in an S3-compatible bucket.

django-storages is not used: it downloads a whole object to read any of it, and a clip is ten
seconds of what may be a day's audio.
"""

import errno
import io
import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import boto3
from botocore.config import Config
from botocore.exceptions import ClientError
from django.core.files import File
from django.core.files.storage import Storage

from studyapp.server.storage import DELETE_MARKER, OLD_VERSION, UNFINISHED_UPLOAD, Leftover, Stamp
from studyapp.server.storage.s3_errors import as_os_error, code_of

# A jump fetches little, as for a clip. Reading straight on fetches more each time.
FIRST_FETCH, LARGEST_FETCH = 2**18, 2**23
MOST_SENDS = 3
DELETING_VERSIONS = "s3:DeleteObjectVersion, and no object lock or legal hold on the file"
ABORTED = ("NoSuchUpload", "InvalidPart")
NOT_IMPLEMENTED = ("NotImplemented", "501")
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
    """Django storage in a bucket, at a URL such as https://HOST/BUCKET/FOLDER."""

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
        with as_os_error(name):
            for tries_left in reversed(range(MOST_SENDS)):
                content.seek(0)
                try:
                    self.client.upload_fileobj(_KeptOpen(content), self.bucket, self.prefix + name)
                    break
                except ClientError as error:
                    # An erasure cannot tell this upload from an abandoned one, and aborts it.
                    if code_of(error) not in ABORTED or not tries_left:
                        raise
        return name

    def _open(self, name: str, mode: str = "rb") -> File:
        return File(io.BufferedReader(_Object(self, name)), name)

    def delete(self, name: str) -> None:
        with as_os_error(name, needs="s3:DeleteObject"):
            reply = self.client.delete_object(Bucket=self.bucket, Key=self.prefix + name)
        if reply.get("DeleteMarker") or reply.get("VersionId"):
            # The bucket has only hidden it. An erasure and `verify` report what has to stay.
            with suppress(PermissionError):
                self.delete_old_versions(name)

    def size(self, name: str) -> int:
        with as_os_error(name):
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
        with as_os_error(path, needs="s3:ListBucket"):
            pages = self.client.get_paginator("list_objects_v2")
            for page in pages.paginate(Bucket=self.bucket, Prefix=start, Delimiter="/"):
                folders += [
                    one["Prefix"][len(start) : -1] for one in page.get("CommonPrefixes", [])
                ]
                files += [one["Key"][len(start) :] for one in page.get("Contents", [])]
        return folders, [name for name in files if name]

    def stamps(self, folder: str) -> Iterator[tuple[str, Stamp]]:
        """Yield the key and the stamp of each file in and below a folder."""
        with as_os_error(folder, needs="s3:ListBucket"):
            pages = self.client.get_paginator("list_objects_v2")
            for page in pages.paginate(Bucket=self.bucket, Prefix=f"{self.prefix}{folder}/"):
                for one in page.get("Contents", []):
                    version = f"{one['ETag']} {one['LastModified'].timestamp()}"
                    yield one["Key"].removeprefix(self.prefix), Stamp(one["Size"], version)

    def leftovers(self, folder: str) -> list[Leftover]:
        """Return the unfinished uploads, old versions and delete markers in and below a folder."""
        versions = self._old_versions(f"{folder}/") if self._may_have_versions() else []
        return [*self._unfinished_uploads(f"{folder}/"), *versions]

    def abort_upload(self, upload: Leftover) -> None:
        """Delete the parts of an unfinished upload."""
        with as_os_error(upload.key, needs="s3:AbortMultipartUpload"):
            try:
                self.client.abort_multipart_upload(
                    Bucket=self.bucket, Key=self.prefix + upload.key, UploadId=upload.number
                )
            except ClientError as error:
                if code_of(error) != "NoSuchUpload":  # It has ended meanwhile.
                    raise

    def delete_old_versions(self, name: str) -> None:
        """Delete for good every version of a file but the present one, if it has one."""
        versions = [one for one in self._old_versions(name) if one.key == name]
        # Markers go last: without its marker, a version that cannot be deleted would show again.
        for version in sorted(versions, key=lambda one: one.kind == DELETE_MARKER):
            with suppress(FileNotFoundError), as_os_error(name, needs=DELETING_VERSIONS):
                self.client.delete_object(
                    Bucket=self.bucket, Key=self.prefix + name, VersionId=version.number
                )

    def _may_have_versions(self) -> bool:
        """Say whether versioning is on or ever was, to save listing a bucket that has none."""
        with as_os_error(self.bucket):
            try:
                return bool(self.client.get_bucket_versioning(Bucket=self.bucket).get("Status"))
            except ClientError as error:
                return code_of(error) not in NOT_IMPLEMENTED

    def _old_versions(self, start: str) -> list[Leftover]:
        found = []
        with as_os_error(start, needs="s3:ListBucketVersions"):
            pages = self.client.get_paginator("list_object_versions")
            for page in pages.paginate(Bucket=self.bucket, Prefix=self.prefix + start):
                old = [one for one in page.get("Versions", []) if not one["IsLatest"]]
                found += [self._leftover(OLD_VERSION, one, "VersionId") for one in old]
                markers = page.get("DeleteMarkers", [])
                found += [self._leftover(DELETE_MARKER, one, "VersionId") for one in markers]
        return found

    def _unfinished_uploads(self, start: str) -> list[Leftover]:
        with as_os_error(start, needs="s3:ListBucketMultipartUploads"):
            # With no prefix, since MinIO takes one for the whole name of a file.
            pages = self.client.get_paginator("list_multipart_uploads").paginate(Bucket=self.bucket)
            return [
                self._leftover(UNFINISHED_UPLOAD, upload, "UploadId")
                for page in pages
                for upload in page.get("Uploads", [])
                if upload["Key"].startswith(self.prefix + start)
            ]

    def _leftover(self, kind: str, listed: dict[str, Any], id_field: str) -> Leftover:
        return Leftover(kind, listed["Key"].removeprefix(self.prefix), listed[id_field])


class _KeptOpen(File):
    def __init__(self, content: File) -> None:
        # Django takes a File with no name for a closed one, and a temporary file may have none.
        super().__init__(content.file)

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
        with as_os_error(self._name):
            try:
                reply = self._storage.client.get_object(
                    Bucket=self._storage.bucket,
                    Key=self._storage.prefix + self._name,
                    Range=f"bytes={self._position}-{self._position + length - 1}",
                    **self._version,
                )
            except ClientError as error:
                if code_of(error) == "InvalidRange" and not self._size:
                    return  # The object is empty.
                raise
            self._held, self._held_from = reply["Body"].read(), self._position
        self._size = int(reply["ContentRange"].rpartition("/")[2])
        self._version = {"IfMatch": reply["ETag"]}
