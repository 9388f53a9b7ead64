"""The endpoints for rates, and for the lock behind them."""

from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from annotation.exports.api_base import FIELDS, StudyView
from models_ml.sampling.locks import lock_model, lock_of
from models_ml.sampling.stored_tallies import bring_up_to_date
from models_ml.trials.columns import COLUMNS, as_dict
from models_ml.trials.figures import Window
from models_ml.trials.methods import lock_as_dict
from models_ml.trials.summaries import report_of, whole_study
from studyapp.errors import Refusal
from studyapp.models import Role
from studyapp.web.access import require, signed_in
from studyapp.web.api_base import validated


class RateBody(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {c.name: FIELDS[c.kind](help_text=c.about, allow_null=True) for c in COLUMNS}


class RatesBody(serializers.Serializer):
    episodes_per_hour = serializers.DictField(
        help_text="The study's estimate, low, high and basis."
    )
    coughs_per_hour = serializers.DictField(
        help_text="The same, for single coughs. Every value is null in a study of another sound."
    )
    lock = serializers.DictField(allow_null=True)
    is_up_to_date = serializers.BooleanField(help_text="If not, a job is at work: ask again soon.")
    results = RateBody(many=True)


class RatesQuery(serializers.Serializer):
    window = serializers.ChoiceField([str(window) for window in Window], default="recorded")


class LockRequest(serializers.Serializer):
    model = serializers.IntegerField(
        required=False, min_value=0, max_value=10**9, help_text="The active model by default."
    )
    threshold = serializers.FloatField(default=None, help_text="The model's own by default.")


class Rates(StudyView):
    serializer_class = RatesBody

    @extend_schema(parameters=[RatesQuery])
    def get(self, request: Request, slug: str) -> Response:
        """Rates with 95% intervals: the study's, and the rows of rates.csv for one window."""
        study = self.study
        if unknown := set(request.query_params) - {"window"}:
            raise Refusal(f"There is no filter called {min(unknown)}. Use window.")
        query = RatesQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        is_up_to_date = bring_up_to_date(study)
        report = report_of(study, Window(query.validated_data["window"]))
        rows = [as_dict(row) for row in report.every_row()]
        return Response(
            whole_study(study, report) | {"is_up_to_date": is_up_to_date, "results": rows}
        )


class Lock(StudyView):
    serializer_class = LockRequest

    @extend_schema(responses=dict)
    def get(self, request: Request, slug: str) -> Response:
        """The lock that is in force."""
        if (lock := lock_of(self.study)) is None:
            raise Http404("No model is locked.")
        return Response(lock_as_dict(lock))

    @extend_schema(responses=dict)
    def post(self, request: Request, slug: str) -> Response:
        """Locks a model for counting, for a researcher."""
        study, user = self.study, signed_in(request)
        require(study, user, Role.RESEARCHER)
        asked = validated(LockRequest, request)
        which = {"number": asked["model"]} if "model" in asked else {"active": True}
        record = get_object_or_404(study.trained_models, **which)
        return Response(lock_as_dict(lock_model(record, threshold=asked["threshold"], by=user)))
