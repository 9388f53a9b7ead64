"""Turns two-step sign-in on and off, and checks codes from an authenticator app."""

from django.db import transaction
from django.utils import timezone

from studyapp import audit
from studyapp.accounts.key_encryption import UnreadableKey, unseal_key
from studyapp.models import Authenticator, User


def authenticator_to_set_up(user: User) -> Authenticator:
    """Return the authenticator whose key to show to someone who has two-step sign-in off."""
    if begun := Authenticator.objects.filter(user=user).first():
        try:
            unseal_key(begun.key)
        except UnreadableKey:
            begun.delete()
        else:
            return begun
    return Authenticator.objects.create(user=user, name="app", confirmed=False)


@transaction.atomic
def code_is_right(user: User, code: str) -> bool:
    """Check a code from the user's authenticator app.

    Each code works once, and each wrong one doubles the wait before the next is looked at.
    Raises UnreadableKey if the server's identity key is not the one that it was set up with.
    """
    device = Authenticator.objects.select_for_update().filter(user=user).first()
    return device is not None and device.verify_token(code.replace(" ", ""))


@transaction.atomic
def set_two_step(user: User, *, on: bool, by: User | None) -> None:
    """Turn two-step sign-in on or off. This ends every login of the user's."""
    user.two_step_since = timezone.now() if on else None
    user.save(update_fields=["two_step_since"])
    devices = Authenticator.objects.filter(user=user)
    if on:
        devices.update(confirmed=True)
    else:
        devices.delete()
    audit.record_for_studies(user, by, f"turn two-step {'on' if on else 'off'}")
