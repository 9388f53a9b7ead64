"""The base classes for endpoints that list a study's rows."""

from copy import deepcopy
from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import GenericAPIView, ListAPIView
from rest_framework.pagination import CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response

from annotation import hooks
from annotation.exports.building import EXPORTERS
from annotation.exports.options import Filters, checked_options
from annotation.exports.selection import Selection
from annotation.exports.table_definition import Table
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.web.access import signed_in, study_for

FIELDS: dict[type, type[serializers.Field]] = {
    str: serializers.CharField,
    int: serializers.IntegerField,
    float: serializers.FloatField,
    bool: serializers.BooleanField,
    date: serializers.DateField,
    datetime: serializers.DateTimeField,
}


class CursorPages(CursorPagination):
    """Pages by cursor, so that a late page is as quick as the first and new rows shift nothing."""

    ordering = "pk"
    page_size = 1000
    page_size_query_param = "page_size"
    max_page_size = 5000

    def decode_cursor(self, request: Request) -> Any:
        cursor = super().decode_cursor(request)
        if cursor and cursor.position is not None and not str(cursor.position)[:18].isdecimal():
            raise Refusal("That is not a cursor. Follow the address in next.")
        return cursor


# The base of endpoints about one study, for those who may export it. This is no docstring, since
# the API's description would repeat it.
class StudyView(GenericAPIView):
    pagination_class = CursorPages

    @property
    def study(self) -> Study:
        return study_for(signed_in(self.request), self.kwargs["slug"], *EXPORTERS)


def table_view(table: Table, filters: type[Filters] = Filters) -> Any:
    """Build an endpoint that lists the same rows and columns as the table has in an export."""
    fields = {c.name: FIELDS[c.kind](help_text=c.about, allow_null=True) for c in table.columns}
    row = type(
        table.name.title().replace("_", ""),
        (serializers.Serializer,),
        {"get_fields": lambda _: deepcopy(fields)},
    )

    class Rows(StudyView, ListAPIView):
        serializer_class = row

        @extend_schema(parameters=[filters], description=table.about)
        def get(self, request: Request, slug: str) -> Response:
            study = self.study
            known = {*filters().fields, "cursor", "page_size"}
            if unknown := set(request.query_params) - known:
                raise Refusal(
                    f"There is no filter called {min(unknown)}. Use {', '.join(sorted(known))}."
                )
            options = checked_options(filters, request.query_params) | {table.option: True}
            hooks.before_query.run(study, options)
            selection = Selection(study, options)
            items = table.source(selection)
            assert isinstance(items, QuerySet)
            page = self.paginate_queryset(items) or []
            return self.get_paginated_response(
                [dict(zip(fields, table.row(selection, item), strict=True)) for item in page]
            )

    return Rows.as_view()
