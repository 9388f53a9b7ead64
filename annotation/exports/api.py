"""A study's tables and exports, for scripts."""

from copy import deepcopy
from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import GenericAPIView, ListAPIView
from rest_framework.pagination import CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response

from annotation.exports.building import EXPORTERS, delete_export, open_export, request_export
from annotation.exports.options import ExportOptions, Filters, checked_options
from annotation.exports.selection import Selection
from annotation.exports.table_definition import Table
from annotation.exports.views import zip_response
from annotation.models import Export
from studyapp.errors import Conflict, Refusal
from studyapp.models import Study
from studyapp.parts import run_steps
from studyapp.web.access import signed_in, study_for
from studyapp.web.api_base import AcceptAnyMediaType

FIELDS: dict[type, type[serializers.Field]] = {
    str: serializers.CharField,
    int: serializers.IntegerField,
    float: serializers.FloatField,
    bool: serializers.BooleanField,
    date: serializers.DateField,
    datetime: serializers.DateTimeField,
}


class Pages(CursorPagination):
    """By cursor, so that a late page is as quick as the first, and new rows shift nothing."""

    ordering = "pk"
    page_size = 1000
    page_size_query_param = "page_size"
    max_page_size = 5000

    def decode_cursor(self, request: Request) -> Any:
        cursor = super().decode_cursor(request)
        if cursor and cursor.position is not None and not str(cursor.position)[:18].isdecimal():
            raise Refusal("That is not a cursor. Follow the address in next.")
        return cursor


class StudyView(GenericAPIView):
    pagination_class = Pages

    @property
    def study(self) -> Study:
        return study_for(signed_in(self.request), self.kwargs["slug"], *EXPORTERS)


def table_view(table: Table) -> Any:
    """The same rows and columns as the table has in an export."""
    fields = {c.name: FIELDS[c.kind](help_text=c.about, allow_null=True) for c in table.columns}
    row = type(
        table.name.title().replace("_", ""),
        (serializers.Serializer,),
        {"get_fields": lambda _: deepcopy(fields)},
    )

    class Rows(StudyView, ListAPIView):
        serializer_class = row

        @extend_schema(parameters=[Filters], description=table.about)
        def get(self, request: Request, slug: str) -> Response:
            study, known = self.study, {*Filters().fields, "cursor", "page_size"}
            if unknown := set(request.query_params) - known:
                raise Refusal(
                    f"There is no filter called {min(unknown)}. Use {', '.join(sorted(known))}."
                )
            options = checked_options(Filters, request.query_params) | {table.option: True}
            run_steps("before_query", study, options)
            selection = Selection(study, options)
            items = table.source(selection)
            assert isinstance(items, QuerySet)
            page = self.paginate_queryset(items) or []
            return self.get_paginated_response(
                [dict(zip(fields, table.row(selection, item), strict=True)) for item in page]
            )

    return Rows.as_view()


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
        return "done" if export.rows else export.job.state if export.job else "failed"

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
