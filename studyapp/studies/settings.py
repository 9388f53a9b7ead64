"""Changing a study's settings, and starting whatever has to follow from the change."""

from collections.abc import Sequence

from django.db import transaction

from studyapp import audit, hooks
from studyapp.models import Study, User


@transaction.atomic
def save_settings(before: Study, changed: Study, names: Sequence[str], *, by: User) -> None:
    """Save `changed`, a copy of the study with new settings, and log the fields in `names`."""
    changed.save(update_fields=names)
    # The log can never be erased, so it does not get a person's name and phone number.
    logged = (
        name if name == "contact_details" else f"{name}={getattr(changed, name)}" for name in names
    )
    if changes := ", ".join(logged):
        audit.record(before, by, "change settings", changes)
    hooks.settings_changed.run(before, changed)
