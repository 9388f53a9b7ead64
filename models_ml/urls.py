"""The routes of the pages and endpoints of models_ml."""

from django.urls import include, path

from annotation.exports.api_base import table_view
from models_ml import exports
from models_ml.measures.api import Rises, ValidationFigures
from models_ml.measures.views import rates, validation
from models_ml.store import views as store
from models_ml.training.api import Models
from models_ml.training.views import model_list, results
from models_ml.trials.api import Lock, Rates
from models_ml.trials.exports import DIARY, SCORES
from models_ml.trials.views import design
from models_ml.trials.views.rates import choose_goal, lock, rates_page
from models_ml.trials.views.severity import own_severity

in_study = [
    path("", model_list.model_list, name="models"),
    path("train/", model_list.train, name="train"),
    path("encoder/", store.set_encoder, name="set_encoder"),
    path("compare/", results.compare, name="compare_models"),
    path("<int:number>/", results.model_page, name="model"),
    path("detectors/", results.side_by_side, name="detectors"),
    path("<int:number>/download/", store.download_model, name="download_model"),
    path("<int:number>/use/", store.choose, name="choose_model"),
]

about_coughs = [
    path("", rates_page, name="measures"),
    path("lock/", lock, name="lock_model"),
    path("goal/", choose_goal, name="choose_goal"),
    path("counts/", rates.overview, name="counts"),
    path("trial/", design.trial_page, name="trial"),
    path("trial/control/", design.set_control, name="set_control"),
    path("trial/periods/", design.change_period, name="add_period"),
    path("trial/periods/<int:period_id>/", design.change_period, name="change_period"),
    path("validation/", validation.validation_page, name="validation"),
    path("validation/<slug:chart>.<slug:kind>", validation.chart_file, name="download_chart"),
    path("<int:participant_id>/", rates.participant_page, name="participant_measures"),
    path("<int:participant_id>/diary/", design.remove_diary_entry, name="remove_diary_entry"),
    path("<int:participant_id>/events/", rates.change_events, name="clinical_events"),
]
in_api = [
    path("predictions/", table_view(exports.PREDICTIONS), name="api_predictions"),
    path("measures/hours/", table_view(exports.HOURS), name="api_hours"),
    path("measures/days/", table_view(exports.DAYS), name="api_days"),
    path("clinical-events/", table_view(exports.CLINICAL_EVENTS), name="api_clinical_events"),
    path("rates/", Rates.as_view(), name="api_rates"),
    path("lock/", Lock.as_view(), name="api_lock"),
    path("scores/", table_view(SCORES), name="api_scores"),
    path("diary/", table_view(DIARY), name="api_diary"),
    path("rises/", Rises.as_view(), name="api_rises"),
    path("validation/", ValidationFigures.as_view(), name="api_validation"),
    path("models/", Models.as_view(), name="api_models"),
]
urlpatterns = [
    path("studies/<slug:slug>/models/", include(in_study)),
    path("studies/<slug:slug>/measures/", include(about_coughs)),
    path("studies/<slug:slug>/sounds/", include("models_ml.sounds.urls")),
    path("studies/<slug:slug>/planning/", include("models_ml.planning.urls")),
    path("", include("models_ml.analyses.study.urls")),
    path("me/<str:token>/severity/", own_severity, name="own_severity"),
    path("api/v1/studies/<slug:slug>/", include(in_api)),
]
