"""The endpoint that imports labels."""

from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from annotation.exports.building import EXPORTERS
from annotation.formats.reading import READERS
from annotation.imports.single_coughs import READINGS
from annotation.imports.uploads import import_uploaded_files
from studyapp.web.access import signed_in, study_for
from studyapp.web.api_base import validated


class LabelUpload(serializers.Serializer):
    table = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        help_text="Label files, or a ZIP of them.",
    )
    format = serializers.ChoiceField(list(READERS), default="", allow_blank=True)
    complete = serializers.BooleanField(
        default=False, help_text="What is not marked did not occur."
    )
    coughs = serializers.ChoiceField(
        READINGS,
        default="",
        allow_blank=True,
        help_text="In a cough study, what a label with no count is. Worked out if not given.",
    )
    tier = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Only these tiers or annotators."
    )
    read_as = serializers.ListField(
        child=serializers.CharField(),
        default=list,
        help_text="What a text or a tier's name means, as `c=cough`. `c=` passes it over.",
    )


class LabelImports(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(
        request=LabelUpload,
        responses=inline_serializer(
            "Imported",
            {
                name: serializers.IntegerField()
                for name in (
                    *("recordings", "added", "known", "superseded", "passed_over"),
                    *("single_coughs", "uncounted_episodes", "in_uncounted_events"),
                )
            }
            | {
                name: serializers.ListField(child=serializers.CharField())
                for name in ("new_labels", "notes")
            },
        ),
    )
    def post(self, request: Request, slug: str) -> Response:
        """Imports labels. Nothing changes if a row is refused.

        `notes` names what was passed over and why, and what was not read to the letter.
        """
        user = signed_in(request)
        study = study_for(user, slug, *EXPORTERS)
        asked = validated(LabelUpload, request)
        options = (asked[name] for name in ("format", "complete", "coughs", "tier", "read_as"))
        outcome = import_uploaded_files(study, user, asked["table"], *options)
        return Response({name: value for name, value in vars(outcome).items() if name != "target"})
