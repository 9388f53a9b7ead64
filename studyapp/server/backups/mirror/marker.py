"""Ties a mirror to one installation, and to a database that is no older than the mirror.

The marker file has a keyed hash that only this installation, or one restored from it, can make.
It also names a *witness*: the audit entry made just before the mirror's rows were read. The audit
log is only added to, so a database without that entry is an older one, or another copy.
"""

import hmac
import json
import os
from datetime import datetime
from pathlib import Path

from django.conf import settings

from studyapp.errors import Refusal
from studyapp.models import AuditEntry
from studyapp.server.backups.mirror import MARKER
from studyapp.server.backups.mirror.drafts import replacing

LAYOUT_VERSION = 1
ACTION = "begin mirror"


def new_witness(folder: Path) -> AuditEntry:
    """Log that a mirror's rows are about to be read, and return the entry."""
    return AuditEntry.objects.create(action=ACTION, subject=_subject(folder))


def was_mirrored_to(folder: Path) -> bool:
    """Say whether this installation has ever written a mirror at this path."""
    return AuditEntry.objects.filter(study=None, action=ACTION, subject=_subject(folder)).exists()


def write_marker(folder: Path, witness: AuditEntry | None) -> None:
    """Mark a folder as this installation's mirror. A new mirror has no witness."""
    marker = {
        "layout": LAYOUT_VERSION,
        "installation": _installation(),
        "witness": witness and {"id": witness.pk, "at": witness.at.isoformat()},
    }
    with replacing(folder / MARKER) as file:
        file.write(json.dumps(marker, indent=2).encode())


def check_marker(folder: Path) -> None:
    """Refuse a mirror from which this installation would drop what it has never had."""
    try:
        marker = json.loads((folder / MARKER).read_bytes())
        if marker["layout"] > LAYOUT_VERSION:
            raise Refusal(f"{folder} is a mirror by a newer Tussis. Upgrade this one first.")
        if marker["installation"] != _installation():
            raise Refusal(
                f"{folder} is a mirror of another installation than {settings.TUSSIS_HOME}. "
                "Check TUSSIS_HOME, or name a new folder."
            )
        if witness := marker["witness"]:
            _check_witness(folder, witness["id"], datetime.fromisoformat(witness["at"]))
    except (ValueError, KeyError, TypeError):
        raise Refusal(
            f"{folder / MARKER} is damaged, so it is not known whose mirror this is. "
            "It can still be restored. To go on backing up, name a new folder."
        ) from None


def _check_witness(folder: Path, number: int, at: datetime) -> None:
    if not AuditEntry.objects.filter(pk=number, at=at).exists():
        raise Refusal(
            f"This database lacks what the mirror in {folder} had at {at:%Y-%m-%d %H:%M} UTC. "
            "It was rolled back or restored from an older backup, or another copy of it wrote "
            "the mirror. Restore from the mirror, or keep it and name a new folder."
        )


def _installation() -> str:
    key = settings.TUSSIS_IDENTITY_KEY.strip().encode()
    return hmac.new(key, b"mirror", "sha256").hexdigest()


def _subject(folder: Path) -> str:
    return os.fsencode(folder).decode(errors="replace")[-300:]
