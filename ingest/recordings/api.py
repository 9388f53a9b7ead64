"""The endpoints that take recordings, from a device or from a coordinator."""

import json
from typing import Any, cast

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ingest.devices.authentication import DeviceAuthentication, IsDevice
from ingest.models import Device, Recording
from ingest.recordings.dropped_files import plan_dropped_files
from ingest.recordings.finding_starts import StartRules, find_start
from ingest.recordings.import_plan import ImportPlanner
from ingest.recordings.receiving import UploadReceipt, clean_name
from ingest.recordings.uploads import Stored, check_sum, from_device, reply_to
from ingest.sensors.formats.inventory import may_hold_readings
from ingest.sensors.receiving import receive_any
from studyapp.erasure.tombstones import was_erased
from studyapp.errors import Unwanted
from studyapp.models import Role
from studyapp.participants.enrollment import code_key, enroll, find_participant
from studyapp.times import DateOrder
from studyapp.web.access import signed_in, study_for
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
    time_from_file = serializers.BooleanField(default=False)
    undated = serializers.BooleanField(default=False)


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


class NewParticipant(serializers.Serializer):
    code = serializers.CharField(max_length=64)
    time_zone = serializers.CharField(default="", allow_blank=True, max_length=64)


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
            rules=StartRules.of(study, trust_file=upload["time_from_file"]),
            file=upload["file"],
        )
        return reply_to(receive_any(participant, upload["file"], name, start, user=user))


class UploadState(APIView):
    @extend_schema(responses=Stored)
    def get(self, request: Request, slug: str, sha256: str) -> Response:
        """What became of a file that was uploaded, for a coordinator."""
        study = study_for(signed_in(request), slug, Role.COORDINATOR)
        file = study.recordings.filter(sha256=sha256).first() or get_object_or_404(
            study.sensor_files, sha256=sha256
        )
        return reply_to(UploadReceipt(file, False, file.notices))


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
        return Response(plan_dropped_files(planner, asked["names"], asked.get("table")))


class UploadEnrollment(APIView):
    @extend_schema(request=NewParticipant, responses={201: dict})
    def post(self, request: Request, slug: str) -> Response:
        """Enrolls someone whose code a dropped file has, for the upload page.

        In a study with a consent text they begin in screening, so their files are quarantined.
        """
        study = study_for(signed_in(request), slug, Role.COORDINATOR)
        asked = validated(NewParticipant, request)
        if was_erased(study, "code", code_key(asked["code"])):
            raise Unwanted(f"{asked['code']} had everything erased. Delete your copies.")
        person = enroll(study, screening=study.consent_texts.exists(), **asked)
        return Response({"id": person.pk, "code": person.code}, status=201)
