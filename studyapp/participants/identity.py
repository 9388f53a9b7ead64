"""Encrypts names, contact details and notes, with a key that is kept outside the database."""

import json
from collections.abc import Mapping

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings

from studyapp import audit
from studyapp.errors import Refusal
from studyapp.models import Participant, User

FIELDS = ("name", "email", "phone", "contact", "notes")


def seal_text(text: str) -> str:
    """Encrypt text with the identity key."""
    return Fernet(settings.TUSSIS_IDENTITY_KEY).encrypt(text.encode()).decode()


def unseal_text(sealed: str) -> str:
    """Decrypt text, or refuse if it was encrypted with another key."""
    try:
        return Fernet(settings.TUSSIS_IDENTITY_KEY).decrypt(sealed).decode()
    except (InvalidToken, ValueError):
        raise Refusal(
            "This was encrypted with another key. "
            "Put the original keys/identity.key back in the data folder."
        ) from None


def seal(details: Mapping[str, str]) -> str:
    """Encrypt the identifying fields among `details`, as one text."""
    known = {field: details[field] for field in FIELDS if details.get(field)}
    return seal_text(json.dumps(known)) if known else ""


def unseal(participant: Participant) -> dict[str, str]:
    """Decrypt a participant's details without logging it. To show them, use `reveal`."""
    sealed = participant.sealed_identity
    return json.loads(unseal_text(sealed)) if sealed else {}


def reveal(participant: Participant, to: User) -> dict[str, str]:
    """Decrypt a participant's details for a user, and log that they saw them."""
    details = unseal(participant)
    audit.record(participant.study, to, "view identity", about=participant.pk)
    return details
