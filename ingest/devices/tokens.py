"""Adds and revokes devices, each of which uploads with its own token."""

from django.utils import timezone

from ingest.models import Device
from studyapp import audit
from studyapp.models import Participant, User
from studyapp.tokens import new_token


def add_device(participant: Participant, name: str = "", *, by: User | None = None) -> str:
    """Add a device and return its token, which cannot be had again."""
    token, hashed = new_token("device")
    device = participant.devices.create(name=name.strip()[:100], token_hash=hashed)
    audit.record(participant.study, by, "add device", f"device {device.pk}", about=participant.pk)
    return token


def revoke_device(device: Device, *, by: User | None = None) -> None:
    if Device.objects.filter(pk=device.pk, revoked_at=None).update(revoked_at=timezone.now()):
        audit.record(
            device.participant.study,
            by,
            "revoke device",
            f"device {device.pk}",
            about=device.participant_id,
        )
