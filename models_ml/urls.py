from django.urls import include, path

from annotation.exports.api_base import table_view
from models_ml import api, exports
from models_ml.pages import download, measures, overview, results, validation

in_study = [
    path("", overview.model_list, name="models"),
    path("train/", overview.train, name="train"),
    path("encoder/", overview.set_encoder, name="set_encoder"),
    path("compare/", results.compare, name="compare_models"),
    path("<int:number>/", results.model_page, name="model"),
    path("detectors/", results.side_by_side, name="detectors"),
    path("<int:number>/download/", download.download_model, name="download_model"),
    path("<int:number>/use/", overview.choose, name="choose_model"),
]

about_coughs = [
    path("", measures.overview, name="measures"),
    path("validation/", validation.validation_page, name="validation"),
    path("validation/<slug:chart>.<slug:kind>", validation.chart_file, name="download_chart"),
    path("<int:participant_id>/", measures.participant_page, name="participant_measures"),
    path("<int:participant_id>/events/", measures.change_events, name="clinical_events"),
]
in_api = [
    path("predictions/", table_view(exports.PREDICTIONS), name="api_predictions"),
    path("measures/hours/", table_view(exports.HOURS), name="api_hours"),
    path("measures/days/", table_view(exports.DAYS), name="api_days"),
    path("clinical-events/", table_view(exports.CLINICAL_EVENTS), name="api_clinical_events"),
    path("rises/", api.Rises.as_view(), name="api_rises"),
    path("validation/", api.ValidationFigures.as_view(), name="api_validation"),
    path("models/", api.Models.as_view(), name="api_models"),
]
urlpatterns = [
    path("studies/<slug:slug>/models/", include(in_study)),
    path("studies/<slug:slug>/measures/", include(about_coughs)),
    path("api/v1/studies/<slug:slug>/", include(in_api)),
]
