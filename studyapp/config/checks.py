"""Checks the settings before a command runs, with a hint for each that is wrong."""

import os
from typing import Any
from urllib.parse import urlsplit

from cryptography.fernet import Fernet
from django.conf import settings
from django.core.checks import CheckMessage, Error


def check_settings(**kwargs: Any) -> list[CheckMessage]:
    """Return an error for each setting that is unusable, or that would be ignored."""
    errors: list[CheckMessage] = []
    url = urlsplit(settings.TUSSIS_URL)
    if settings.TUSSIS_URL and (url.scheme not in ("http", "https") or not url.netloc or url.path):
        errors.append(
            Error(
                f"TUSSIS_URL is {settings.TUSSIS_URL!r}, which is not the address of a site.",
                hint="Give the scheme and host alone, such as https://cough.example.org.",
                id="tussis.E001",
            )
        )
    try:
        Fernet(settings.TUSSIS_IDENTITY_KEY)
    except ValueError:
        errors.append(
            Error(
                "The key that encrypts participants' names is damaged.",
                hint="Restore keys/identity.key in the data folder, or mend TUSSIS_IDENTITY_KEY.",
                id="tussis.E002",
            )
        )
    if bucket := settings.STORAGES["default"].get("OPTIONS", {}).get("url"):
        url = urlsplit(bucket)
        has_keys = os.environ.get("AWS_ACCESS_KEY_ID") and os.environ.get("AWS_SECRET_ACCESS_KEY")
        if url.scheme not in ("http", "https") or not url.path.strip("/") or not has_keys:
            errors.append(
                Error(
                    "The settings for S3 are not complete.",
                    hint="Give TUSSIS_S3_URL as https://HOST/BUCKET, with AWS_ACCESS_KEY_ID and "
                    "AWS_SECRET_ACCESS_KEY.",
                    id="tussis.E003",
                )
            )
    if settings.REDIS_URL and urlsplit(settings.REDIS_URL).scheme not in ("redis", "rediss"):
        errors.append(
            Error(
                "REDIS_URL is not the address of a Redis server.",
                hint="Give it as redis://:PASSWORD@HOST:6379/0.",
                id="tussis.E004",
            )
        )
    if hasattr(settings, "TUSSIS_PARTS"):
        errors.append(
            Error(
                "Your settings define TUSSIS_PARTS, and the steps in it would not be run.",
                hint="Remove it, and register your own steps with the hooks in studyapp.hooks, "
                "ingest.hooks and annotation.hooks.",
                id="tussis.E005",
            )
        )
    return errors
