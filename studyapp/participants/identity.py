"""Encrypts names, contact details and notes, with a key that is kept outside the database."""

import json
from collections.abc import Mapping, Sequence

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from studyapp import audit
from studyapp.errors import Refusal
from studyapp.models import AuditEntry, Participant, Study, User

FIELDS = ("name", "email", "phone", "contact", "notes")
FEWEST_DIGITS = 3


def faults_in(details: Mapping[str, str], stored: Mapping[str, str]) -> dict[str, str]:
    """Say, by field, what is wrong with the details that differ from those `stored`.

    What an earlier release stored may stay. No message repeats a value, which may be a name.
    """
    new = {field: text for field, text in details.items() if text and text != stored.get(field)}
    faults = {}
    if "email" in new:
        try:
            validate_email(new["email"])
        except ValidationError:
            faults["email"] = "The email must be one address, such as name@example.org."
    if "phone" in new and sum(map(str.isdigit, new["phone"])) < FEWEST_DIGITS:
        faults["phone"] = "The phone must be a number, such as 416 555 0100."
    return faults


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


def reveal_names(study: Study, people: Sequence[Participant], to: User) -> dict[int, str]:
    """Decrypt the names of those who have one, by id, and log that the user saw each."""
    names = {person.pk: name for person in people if (name := unseal(person).get("name"))}
    AuditEntry.objects.bulk_create(
        AuditEntry(
            study=study,
            user=to,
            action="view identity",
            subject="name, in the list",
            participant_number=who,
        )
        for who in names
    )
    return names
