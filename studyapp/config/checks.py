"""Checks the settings before a command runs, with a hint for each that is wrong."""

from typing import Any

from cryptography.fernet import Fernet
from django.conf import settings
from django.core.checks import CheckMessage, Error


def check_settings(**kwargs: Any) -> list[CheckMessage]:
    """Return an error for each setting that is unusable, or that would be ignored."""
    errors: list[CheckMessage] = []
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
