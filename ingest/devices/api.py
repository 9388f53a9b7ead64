"""The endpoints for a device's settings and its large files. docs/api.md has the contract."""

from typing import cast

from django.core.files.storage import default_storage
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ingest.audio.stated_times import may_state_time
from ingest.devices.authentication import DeviceAuthentication, IsDevice
from ingest.devices.partial_uploads import (
    add_part,
    checked_sha256,
    discard_upload,
    joined_parts,
    part_range,
)
from ingest.models import Device, PartialUpload, Recording, SensorFile
from ingest.recordings.finding_starts import StartRules, find_start
from ingest.recordings.receiving import UploadReceipt, clean_name
from ingest.recordings.uploads import Stored, check_sum, from_device, reply_to
from ingest.sensors.formats.inventory import may_hold_readings
from studyapp.erasure.tombstones import was_erased
from studyapp.errors import Refusal, Unwanted


class DeviceSettings(APIView):
    authentication_classes = [DeviceAuthentication]
    permission_classes = [IsDevice]

    @extend_schema(responses=dict)
    def get(self, request: Request) -> Response:
        """The study's own headings for sensor tables, so that a sender can tell which to send."""
        study = cast(Device, request.auth).participant.study
        return Response({"sensor_columns": study.sensor_columns})


class Parts(APIView):
    authentication_classes = [DeviceAuthentication]
    permission_classes = [IsDevice]

    @extend_schema(responses={200: Stored, 202: dict})
    def get(self, request: Request, sha256: str) -> Response:
        """How much of a file has been received."""
        device = cast(Device, request.auth)
        sha256 = checked_sha256(sha256)
        return _already_decided(device, sha256) or _progress(device, sha256)

    @extend_schema(
        request={"application/octet-stream": bytes},
        parameters=[
            OpenApiParameter("name", required=True),
            OpenApiParameter("started_at"),
            OpenApiParameter("Content-Range", location="header", required=True),
        ],
        responses={201: Stored, 200: Stored, 202: dict},
    )
    def put(self, request: Request, sha256: str) -> Response:
        """Adds one part of a file."""
        device = cast(Device, request.auth)
        sha256 = checked_sha256(sha256)
        name = clean_name(request.query_params.get("name", ""))
        started_at = request.query_params.get("started_at", "")[:100]
        start, end, size = part_range(request.headers.get("Content-Range", ""))
        if not name:
            raise Refusal("Give the file's name, as ?name=.")
        lack = _why_no_start(device, name, started_at)
        if decided := _already_decided(device, sha256):
            return decided
        upload = add_part(device, sha256, request._request.read, start, end)
        try:
            if upload.received < size:
                if lack and start == 0:
                    _refuse_unless_time_may_follow(upload, lack)
                return _progress(device, sha256)
            with joined_parts(upload) as whole:
                check_sum(whole, name, sha256)
                reply = from_device(device, whole, name, started_at)
        except FileNotFoundError:
            # The same last part, sent twice at once, has already been joined up.
            reply = _already_decided(device, sha256) or Response({"received": 0}, status=202)
        except Refusal:
            discard_upload(upload)
            raise
        discard_upload(upload)
        return reply


def _why_no_start(device: Device, name: str, started_at: str) -> Refusal | None:
    """Return why the name gives no start. A start that was given and is wrong is refused."""
    participant = device.participant
    rules = StartRules.of(participant.study)
    try:
        find_start(name, participant.zone, started_at, undated=may_hold_readings(name), rules=rules)
    except Refusal as refusal:
        if started_at.strip():
            raise
        return refusal
    return None


def _refuse_unless_time_may_follow(upload: PartialUpload, lack: Refusal) -> None:
    """Refuse a file with no start at its first part, and not after the last of a thousand."""
    with default_storage.open(upload.key(0)) as beginning:
        if not may_state_time(beginning):
            raise lack


def _already_decided(device: Device, sha256: str) -> Response | None:
    participant = device.participant
    if was_erased(participant.study, "file", sha256):
        raise Unwanted("This file was erased at a participant's wish. Delete your copy.")
    own = {"study": participant.study, "participant": participant, "sha256": sha256}
    stored = Recording.objects.filter(**own).first() or SensorFile.objects.filter(**own).first()
    notices = stored.notices if isinstance(stored, SensorFile) else []
    return reply_to(UploadReceipt(stored, False, notices)) if stored else None


def _progress(device: Device, sha256: str) -> Response:
    upload = device.partial_uploads.filter(sha256=sha256).first()
    return Response({"received": upload.received if upload else 0}, status=202)
