"""Remembers erased files and codes by a keyed hash, so that they cannot come back."""

import hmac

from django.conf import settings

from studyapp.models import Study, Tombstone


def remember_erased(study: Study, kind: str, value: str) -> None:
    """Store a tombstone for a "file", by its SHA-256, or for a participant's "code"."""
    tombstone = Tombstone(study=study, digest=_digest(study, kind, value))
    Tombstone.objects.bulk_create([tombstone], ignore_conflicts=True)


def was_erased(study: Study, kind: str, value: str) -> bool:
    """Say whether this file or code has a tombstone."""
    return Tombstone.objects.filter(digest=_digest(study, kind, value)).exists()


def _digest(study: Study, kind: str, value: str) -> str:
    message = f"{study.pk}/{kind}/{value}".encode()
    return hmac.new(settings.TUSSIS_IDENTITY_KEY.encode(), message, "sha256").hexdigest()
