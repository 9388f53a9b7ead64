"""What the upload endpoints share: the checksum, a device's upload, and the reply."""

from typing import IO

from rest_framework import serializers
from rest_framework.response import Response

from ingest.models import Device, SensorFile
from ingest.recordings.finding_starts import StartRules, find_start
from ingest.recordings.receiving import UploadReceipt
from ingest.sensors.formats.inventory import may_hold_readings
from ingest.sensors.receiving import receive_any
from studyapp.errors import Damaged
from studyapp.server.storage import sha256_of


class Stored(serializers.Serializer):
    id = serializers.IntegerField()
    kind = serializers.CharField(help_text="recording or sensors.")
    file = serializers.CharField()
    sha256 = serializers.CharField()
    started_at = serializers.DateTimeField(allow_null=True)
    state = serializers.CharField()
    error = serializers.CharField(help_text="Why it failed or is quarantined.", allow_blank=True)
    recordings = serializers.IntegerField(help_text="For a ZIP, how many have come out of it.")
    warnings = serializers.ListField(child=serializers.CharField())


def check_sum(file: IO[bytes], name: str, expected: str) -> None:
    """Raise Damaged unless the file has the SHA-256 that its sender gave."""
    if sha256_of(file) != expected.lower():
        raise Damaged(f"{name}: what arrived does not have the SHA-256 given. Send it again.")


def from_device(device: Device, file: IO[bytes], name: str, started_at: str) -> Response:
    """Receive a file from a device, and return the API's reply."""
    participant = device.participant
    start = find_start(
        name,
        participant.zone,
        started_at,
        undated=may_hold_readings(name),
        rules=StartRules.of(participant.study),
        file=file,
    )
    return reply_to(receive_any(participant, file, name, start, device=device))


def reply_to(receipt: UploadReceipt) -> Response:
    """Return the API's reply for an upload: 201 if it is new, or else 200."""
    file = receipt.file
    body = {
        "id": file.pk,
        "kind": file.kind,
        "file": file.name,
        "sha256": file.sha256,
        "started_at": file.started_at,
        "state": file.state,
        "error": file.error,
        "recordings": file.recordings().count() if isinstance(file, SensorFile) else 1,
        "warnings": receipt.notices,
    }
    return Response(body, status=201 if receipt.is_new else 200)
