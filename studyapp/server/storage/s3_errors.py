"""Turns boto3's errors into OSError, so that callers treat a bucket as they treat a disk."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from boto3.exceptions import Boto3Error
from botocore.exceptions import BotoCoreError, ClientError

NOT_THERE = ("404", "NoSuchKey", "NoSuchVersion")
# Stores differ in which of these they give for an object lock.
NOT_ALLOWED = ("403", "AccessDenied", "InvalidRequest", "MethodNotAllowed", "ObjectLocked")


def code_of(error: Exception) -> str:
    """Return S3's code for an error, or nothing if S3 did not answer."""
    return error.response.get("Error", {}).get("Code", "") if isinstance(error, ClientError) else ""


@contextmanager
def as_os_error(name: str, *, needs: str = "") -> Iterator[None]:
    """Raise FileNotFoundError for a missing file, and ConnectionError for any other fault.

    If `needs` names the permission that the block takes, a refusal is a PermissionError with it.
    """
    try:
        yield
    except (ClientError, BotoCoreError, Boto3Error) as error:
        if code_of(error) in NOT_THERE:
            raise FileNotFoundError(errno.ENOENT, "Not in the bucket", name) from None
        if needs and code_of(error) in NOT_ALLOWED:
            raise PermissionError(
                f"The bucket refused ({code_of(error)}). Ask whoever runs it for the permission "
                f"{needs}."
            ) from None
        raise ConnectionError(f"The file store failed: {error}") from error
