"""The endpoints for rises and for validation."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from annotation.exports.api_base import StudyView
from models_ml.jobs import validate_job
from models_ml.measures.inputs import needs_model
from models_ml.measures.rates import bring_up_to_date
from models_ml.measures.rises import current_rises
from models_ml.models import Measuring, Validation
from studyapp.errors import Conflict
from studyapp.jobs.queueing import enqueue


class RiseBody(serializers.Serializer):
    participant = serializers.CharField()
    rise_since = serializers.DateField()
    rise_until = serializers.DateField(help_text="The last day with data.")
    rise_rate = serializers.FloatField(help_text="The model's episodes an hour during the rise.")
    rise_baseline = serializers.FloatField(help_text="The same before it, at those times of day.")
    rise_verdict = serializers.DictField(
        help_text="The model's episodes in the rise, and how many people heard and confirmed."
    )


class ValidationBody(serializers.ModelSerializer):
    class Meta:
        model = Validation
        fields = ["made_at", "figures", "pairs"]


class Rises(StudyView, ListAPIView):
    """Participants whose rate is above their baseline. A research signal."""

    serializer_class = RiseBody
    queryset = Measuring.objects.none()

    def get_queryset(self) -> QuerySet[Measuring]:
        bring_up_to_date(self.study)
        return current_rises(self.study)


class ValidationFigures(StudyView):
    serializer_class = ValidationBody

    def get(self, request: Request, slug: str) -> Response:
        """The active model's last validation."""
        found = get_object_or_404(Validation, model__study=self.study, model__active=True)
        return Response(ValidationBody(found).data)

    @extend_schema(request=None, responses={202: None})
    def post(self, request: Request, slug: str) -> Response:
        """Starts a validation. It is done when made_at has changed."""
        if needs_model(self.study):
            raise Conflict("There is no model to validate yet. Train one first.")
        enqueue(validate_job, self.study)
        return Response(status=202)
