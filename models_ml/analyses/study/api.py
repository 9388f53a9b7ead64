"""The endpoints for a study's analyses and their values."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotation.exports.api_base import StudyView, table_view
from annotation.exports.options import Filters, any_of
from models_ml.analyses import all_analyses
from models_ml.analyses.study.exports import REFERENCES, VALUES
from models_ml.analyses.study.schedule import is_behind
from models_ml.analyses.study.setup import analyses_of, gate_of


class ValueFilters(Filters):
    def get_fields(self) -> dict[str, serializers.Field]:
        shared = super().get_fields()
        metrics = {metric.key for one in all_analyses().values() for metric in one.metrics}
        return shared | {
            "analysis": any_of(list(all_analyses()), "Analyses, such as steps."),
            "metric": any_of(sorted(metrics), "Metrics, such as breaths_per_minute."),
        }


class AnalysisBody(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    least_quality = serializers.FloatField(help_text="The study's quality gate.")
    metrics = serializers.ListField(child=serializers.DictField())
    evidence = serializers.DictField()


class AnalysesBody(serializers.Serializer):
    is_up_to_date = serializers.BooleanField(help_text="If not, a job is at work: ask again soon.")
    results = AnalysisBody(many=True)


class Analyses(StudyView):
    serializer_class = AnalysesBody

    @extend_schema(operation_id="studies_analyses_list")
    def get(self, request: Request, slug: str) -> Response:
        """The analyses that are switched on, with their metrics and evidence."""
        study = self.study
        results = [
            {
                "name": one.name,
                "title": one.title,
                "least_quality": gate_of(study, one),
                "metrics": [
                    {"key": m.key, "title": m.title, "unit": m.unit, "adds": m.adds}
                    for m in one.metrics
                ],
                "evidence": one.evidence._asdict(),
            }
            for one in analyses_of(study)
        ]
        return Response({"is_up_to_date": not is_behind(study), "results": results})


values = table_view(VALUES, ValueFilters)
references = table_view(REFERENCES)
