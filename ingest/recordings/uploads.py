"""The upload page, and the two API routes that take recordings."""

import json
from collections import Counter
from typing import IO, Any, cast

from django.http import HttpRequest, HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ingest.devices.authentication import DeviceAuthentication, IsDevice
from ingest.models import Device, Recording
from ingest.recordings.file_names import NameIndex
from ingest.recordings.import_plan import ImportPlanner, PlannedFile, is_companion
from ingest.recordings.receiving import UploadReceipt, clean_name
from ingest.recordings.start_times import find_start
from ingest.sensors.formats.bundles import is_hidden, may_hold_readings
from ingest.sensors.formats.columns import kind_in
from ingest.sensors.storing import receive_any
from studyapp.errors import Damaged
from studyapp.models import Role, Study
from studyapp.participants.enrollment import find_participant
from studyapp.server.storage import sha256_of
from studyapp.times import DateOrder
from studyapp.web.access import signed_in, study_for, study_page, study_view
from studyapp.web.api_base import validated


class Upload(serializers.Serializer):
    file = serializers.FileField(allow_empty_file=True)
    started_at = serializers.CharField(default="", allow_blank=True, max_length=100)
    name = serializers.CharField(default="", allow_blank=True)
    sha256 = serializers.CharField(default="", allow_blank=True, max_length=64)

    def validate(self, upload: dict[str, Any]) -> dict[str, Any]:
        upload["name"] = clean_name(upload["name"] or upload["file"].name)
        if upload["sha256"]:
            check_sum(upload["file"], upload["name"], upload["sha256"])
        return upload


class CoordinatorUpload(Upload):
    participant = serializers.CharField()
    from_table = serializers.BooleanField(default=False)
    undated = serializers.BooleanField(default=False)


class Stored(serializers.Serializer):
    id = serializers.IntegerField()
    kind = serializers.CharField(help_text="recording or sensors.")
    file = serializers.CharField()
    sha256 = serializers.CharField()
    started_at = serializers.DateTimeField(allow_null=True)
    state = serializers.CharField()
    warnings = serializers.ListField(child=serializers.CharField())


class PlanRequest(serializers.Serializer):
    names = serializers.CharField()
    table = serializers.FileField(required=False, allow_empty_file=True)
    participant = serializers.CharField(default="", allow_blank=True)
    undated = serializers.BooleanField(default=False)
    date_order = serializers.ChoiceField(list(DateOrder), default="", allow_blank=True)

    def validate_names(self, text: str) -> list[str]:
        try:
            return serializers.ListField(child=serializers.CharField()).run_validation(
                json.loads(text)
            )
        except ValueError:
            raise serializers.ValidationError("This must be a JSON list of names.") from None


@study_view(Role.COORDINATOR)
def upload_page(request: HttpRequest, study: Study) -> HttpResponse:
    return study_page(request, study, "ingest/upload.html")


class DeviceRecordings(APIView):
    authentication_classes = [DeviceAuthentication]
    permission_classes = [IsDevice]
    parser_classes = [MultiPartParser]

    @extend_schema(request=Upload, responses={201: Stored, 200: Stored})
    def post(self, request: Request) -> Response:
        """Stores audio or sensor data, with a device's token."""
        device = cast(Device, request.auth)
        upload = validated(Upload, request)
        return from_device(device, upload["file"], upload["name"], upload["started_at"])


class StudyRecordings(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(request=CoordinatorUpload, responses={201: Stored, 200: Stored})
    def post(self, request: Request, slug: str) -> Response:
        """Stores audio or sensor data, for a coordinator."""
        user = signed_in(request)
        study = study_for(user, slug, Role.COORDINATOR)
        upload = validated(CoordinatorUpload, request)
        participant = find_participant(study, upload["participant"])
        name, sources = upload["name"], Recording.TimeSource
        start = find_start(
            name,
            participant.zone,
            upload["started_at"],
            given_by=sources.TABLE if upload["from_table"] else sources.REQUEST,
            undated=upload["undated"] or may_hold_readings(name),
        )
        return reply_to(receive_any(participant, upload["file"], name, start, user=user))


class UploadPlan(APIView):
    """Tells the upload page whose each dropped file is, before it sends any."""

    parser_classes = [MultiPartParser]

    @extend_schema(request=PlanRequest, responses=dict)
    def post(self, request: Request, slug: str) -> Response:
        study = study_for(signed_in(request), slug, Role.COORDINATOR)
        asked = validated(PlanRequest, request)
        planner = ImportPlanner(
            study,
            code=asked["participant"],
            undated=asked["undated"],
            date_order=DateOrder(asked["date_order"]) if asked["date_order"] else None,
        )
        names = asked["names"]
        absent: list[str] = []
        if table := asked.get("table"):
            rows = planner.from_table(table.name, table.read())
            plans, absent = _matched_to_rows(names, rows, table.name)
            plans = [
                _plan_dropped(planner, name) if may_hold_readings(name) and not plan.code else plan
                for name, plan in zip(names, plans, strict=True)
            ]
        else:
            plans = [_plan_dropped(planner, name) for name in names]
        files = [
            None if _is_passed_over(name, table) else _describe(plan)
            for name, plan in zip(names, plans, strict=True)
        ]
        return Response({"files": files, "absent": absent})


def _is_passed_over(name: str, table: Any) -> bool:
    """A table is sent as sensor data only if its name says so, since it may well hold names."""
    is_the_table = table is not None and name.rpartition("/")[2] == table.name
    return is_the_table or is_hidden(name) or (is_companion(name) and not kind_in(name))


def _plan_dropped(planner: ImportPlanner, name: str) -> PlannedFile:
    # The first part of a name is the dropped folder, which may be a participant's.
    folder, _, rest = name.partition("/")
    plan = planner.from_names([rest or name], folder if rest else "")[0]
    plan.name = clean_name(name)
    return plan


def _matched_to_rows(
    names: list[str], rows: list[PlannedFile], table: str
) -> tuple[list[PlannedFile], list[str]]:
    """A plan for each name, and the table's files that are not among the names."""
    index = NameIndex((row.name, row) for row in rows)
    plans = []
    for name in names:
        found = index.find(name)
        fault = f"{name}: {'several rows fit it' if found else 'it is not listed'} in {table}."
        plans.append(found[0] if len(found) == 1 else PlannedFile(name, error=fault))
    uses = Counter(map(id, plans))
    plans = [
        plan
        if uses[id(plan)] == 1
        else PlannedFile(name, error=f"{name}: its row fits other files too.")
        for name, plan in zip(names, plans, strict=True)
    ]
    return plans, [row.name for row in rows if id(row) not in uses]


def _describe(plan: PlannedFile) -> dict[str, Any]:
    start = plan.start
    from_table = start is not None and start.source == Recording.TimeSource.TABLE
    return {
        "name": plan.name,
        "participant": plan.code,
        "started_at": start.moment.isoformat() if from_table and start and start.moment else "",
        "error": plan.error,
        "lacks_time": plan.lacks_time,
    }


def check_sum(file: IO[bytes], name: str, expected: str) -> None:
    if sha256_of(file) != expected.lower():
        raise Damaged(f"{name}: what arrived does not have the SHA-256 given. Send it again.")


def from_device(device: Device, file: IO[bytes], name: str, started_at: str) -> Response:
    start = find_start(name, device.participant.zone, started_at, undated=may_hold_readings(name))
    return reply_to(receive_any(device.participant, file, name, start, device=device))


def reply_to(receipt: UploadReceipt) -> Response:
    file = receipt.file
    body = {
        "id": file.pk,
        "kind": file.kind,
        "file": file.name,
        "sha256": file.sha256,
        "started_at": file.started_at,
        "state": file.state,
        "warnings": receipt.notices,
    }
    return Response(body, status=201 if receipt.is_new else 200)
