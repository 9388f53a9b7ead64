"""The endpoints that start, list, download and delete exports."""

from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from annotation.exports.api_base import StudyView
from annotation.exports.building import delete_export, open_export, request_export, zip_response
from annotation.exports.options import ExportOptions
from annotation.models import Export
from studyapp.errors import Conflict
from studyapp.web.access import signed_in
from studyapp.web.api_base import AcceptAnyMediaType


class ExportBody(serializers.ModelSerializer):
    state = serializers.SerializerMethodField(help_text="waiting, running, done or failed.")
    error = serializers.CharField(source="job.error", default="")
    download = serializers.SerializerMethodField(help_text="The ZIP's address, once it is done.")

    class Meta:
        model = Export
        fields = [
            "id",
            "created_at",
            "state",
            "error",
            "options",
            "rows",
            "size",
            "sha256",
            "download",
        ]

    def get_state(self, export: Export) -> str:
        if export.rows:
            return "done"
        return export.job.state if export.job else "failed"

    def get_download(self, export: Export) -> str | None:
        address = reverse("api_download_export", args=[export.study.slug, export.pk])
        return address if export.rows else None


class Exports(StudyView, ListAPIView):
    """The study's stored exports."""

    serializer_class = ExportBody

    def get_queryset(self) -> QuerySet[Export]:
        if getattr(self, "swagger_fake_view", False):
            return Export.objects.none()
        return self.study.exports.select_related("job")

    @extend_schema(request=ExportOptions, responses={202: ExportBody})
    def post(self, request: Request, slug: str) -> Response:
        """Starts an export. Ask for it by its id until its state is done."""
        export = request_export(self.study, signed_in(request), request.data)
        return Response(ExportBody(export).data, status=202)


class OneExport(StudyView):
    serializer_class = ExportBody

    def get(self, request: Request, slug: str, export_id: int) -> Response:
        """An export and its state."""
        return Response(ExportBody(get_object_or_404(self.study.exports, pk=export_id)).data)

    def delete(self, request: Request, slug: str, export_id: int) -> Response:
        """Deletes it from the server."""
        delete_export(get_object_or_404(self.study.exports, pk=export_id), signed_in(request))
        return Response(status=204)


class ExportFile(StudyView):
    content_negotiation_class = AcceptAnyMediaType

    @extend_schema(responses={(200, "application/zip"): bytes})
    def get(self, request: Request, slug: str, export_id: int) -> FileResponse:
        """The export as a ZIP. One with audio needs the audio role."""
        export = get_object_or_404(self.study.exports, pk=export_id)
        if not export.rows:
            raise Conflict("That export is not done.")
        return zip_response(export, open_export(export, signed_in(request)))
