"""Changing a study's settings, and starting whatever has to follow from the change."""

from collections.abc import Sequence

from django.db import transaction

from studyapp import audit, hooks
from studyapp.errors import Conflict
from studyapp.models import Study, User
from studyapp.studies.retargeting import TARGET_SETTINGS, follow_preset, why_target_is_fixed


@transaction.atomic
def save_settings(before: Study, changed: Study, names: Sequence[str], *, by: User) -> list[str]:
    """Save `changed`, a copy of the study with new settings, and log the fields in `names`.

    Return the names of the settings that changed with a new target, to suit it.
    """
    followed = []
    if any(name in names for name in TARGET_SETTINGS):
        before.lock()
        if reason := why_target_is_fixed(before):
            raise Conflict(reason)
        followed = follow_preset(before, changed)
    names = list(dict.fromkeys([*names, *followed]))
    changed.save(update_fields=names)
    # The log can never be erased, so it does not get a person's name and phone number.
    logged = (
        name if name == "contact_details" else f"{name}={getattr(changed, name)}" for name in names
    )
    if changes := ", ".join(logged):
        audit.record(before, by, "change settings", changes)
    hooks.settings_changed.run(before, changed)
    return followed
