from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from annotation.exports.building import EXPORTERS
from annotation.formats.reading import READERS, read_label_files
from annotation.imports.labels import ImportOutcome, import_labels
from ingest.recordings.receiving import clean_name
from studyapp.errors import Refusal
from studyapp.models import Study, User
from studyapp.web.access import signed_in, study_for, study_page, study_view
from studyapp.web.api_base import validated
from studyapp.web.refusals import shown_as_message


class LabelUpload(serializers.Serializer):
    table = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        help_text="Label files, or a ZIP of them.",
    )
    format = serializers.ChoiceField(list(READERS), default="", allow_blank=True)
    complete = serializers.BooleanField(
        default=False, help_text="What is not marked did not occur."
    )


@study_view(*EXPORTERS)
def import_page(request: HttpRequest, study: Study) -> HttpResponse:
    if request.method == "POST":
        with shown_as_message(request):
            files, kind = request.FILES.getlist("table"), request.POST.get("format", "")
            outcome = _import(study, signed_in(request), files, kind, "complete" in request.POST)
            messages.success(request, str(outcome))
            return redirect("dashboard", study.slug)
    return study_page(request, study, "annotation/import.html", {"formats": READERS})


class LabelImports(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(
        request=LabelUpload,
        responses=inline_serializer(
            "Imported",
            {
                name: serializers.IntegerField()
                for name in ("recordings", "added", "known", "superseded", "passed_over")
            },
        ),
    )
    def post(self, request: Request, slug: str) -> Response:
        """Imports labels. Nothing changes if a row is refused."""
        user = signed_in(request)
        study, asked = study_for(user, slug, *EXPORTERS), validated(LabelUpload, request)
        return Response(
            vars(_import(study, user, asked["table"], asked["format"], asked["complete"]))
        )


def _import(study: Study, by: User, files: list[Any], kind: str, complete: bool) -> ImportOutcome:
    contents = {clean_name(file.name): file.read() for file in files}
    if not files or kind not in ("", *READERS):
        raise Refusal("Choose a file, and one of the formats.")
    if len(contents) < len(files):
        raise Refusal("Two of those files have one name. Put them in a ZIP, in their folders.")
    rows = read_label_files(contents, kind)
    return import_labels(study, files[0].name, rows, complete=complete, by=by)
