"""Writes a participant's contact log."""

from studyapp.errors import Refusal
from studyapp.models import Contact, Participant, User
from studyapp.participants.identity import seal_text

LONGEST = 4000


def add_contact(participant: Participant, kind: str, text: str, by: User | None) -> Contact:
    """Add an entry to the contact log, encrypted."""
    if kind not in Contact.Kind.values or not 0 < len(text.strip()) <= LONGEST:
        raise Refusal(f"An entry needs a kind, and 1 to {LONGEST:,} characters.")
    return participant.contacts.create(kind=kind, sealed_text=seal_text(text.strip()), author=by)
