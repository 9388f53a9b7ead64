"""The endpoint that lists a study's models and starts a training."""

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from annotation.exports.api_base import StudyView
from models_ml import detectors
from models_ml.models import TrainedModel
from models_ml.training.schedule import request_training
from studyapp.models import Role
from studyapp.web.access import require, signed_in
from studyapp.web.api_base import validated


class ModelBody(serializers.ModelSerializer):
    target = serializers.CharField(
        source="study.target", help_text="The label that it finds, which `cough_clips` hold."
    )

    class Meta:
        model = TrainedModel
        fields = [
            "number",
            "detector",
            "target",
            "is_later_starter",
            "active",
            "pinned",
            "needs_retraining",
            "thresholds",
            "figures",
            "paper_figures",
            "clips",
            "cough_clips",
            "participants",
            "created_at",
        ]


class Training(serializers.Serializer):
    detector = serializers.ChoiceField(
        detectors.NAMES, required=False, help_text="By default, the one for the study's target."
    )
    paper = serializers.BooleanField(
        default=False, help_text="Also the paper's optimistic protocol."
    )


class Models(StudyView, ListAPIView):
    """The study's models, with their figures on held-out participants."""

    serializer_class = ModelBody
    queryset = TrainedModel.objects.none()

    def get_queryset(self) -> QuerySet[TrainedModel]:
        return self.study.trained_models.all()

    @extend_schema(request=Training, responses={202: None})
    def post(self, request: Request, slug: str) -> Response:
        """Starts a training, for a researcher."""
        require(self.study, signed_in(request), Role.RESEARCHER)
        request_training(self.study, **validated(Training, request))
        return Response(status=202)
