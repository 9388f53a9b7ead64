"""The endpoint that takes a large file in parts. docs/api.md has the contract."""

from typing import cast

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ingest.devices.authentication import DeviceAuthentication, IsDevice
from ingest.devices.partial_uploads import (
    add_part,
    checked_sha256,
    discard_upload,
    joined_parts,
    part_range,
)
from ingest.models import Device, Recording, SensorFile
from ingest.recordings.receiving import UploadReceipt, clean_name
from ingest.recordings.start_times import find_start
from ingest.recordings.uploads import Stored, check_sum, from_device, reply_to
from ingest.sensors.formats.bundles import may_hold_readings
from studyapp.erasure.tombstones import was_erased
from studyapp.errors import Refusal, Unwanted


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
        # Now, and not after the last of a thousand parts.
        find_start(name, device.participant.zone, started_at, undated=may_hold_readings(name))
        if decided := _already_decided(device, sha256):
            return decided
        upload = add_part(device, sha256, request._request.read, start, end)
        if upload.received < size:
            return _progress(device, sha256)
        try:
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


def _already_decided(device: Device, sha256: str) -> Response | None:
    participant = device.participant
    if was_erased(participant.study, "file", sha256):
        raise Unwanted("This file was erased at a participant's wish. Delete your copy.")
    own = {"study": participant.study, "participant": participant, "sha256": sha256}
    stored = Recording.objects.filter(**own).first() or SensorFile.objects.filter(**own).first()
    return reply_to(UploadReceipt(stored, False, [])) if stored else None


def _progress(device: Device, sha256: str) -> Response:
    upload = device.partial_uploads.filter(sha256=sha256).first()
    return Response({"received": upload.received if upload else 0}, status=202)
