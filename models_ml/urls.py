from django.urls import include, path

from models_ml.pages import overview, results

in_study = [
    path("", overview.model_list, name="models"),
    path("train/", overview.train, name="train"),
    path("encoder/", overview.set_encoder, name="set_encoder"),
    path("compare/", results.compare, name="compare_models"),
    path("<int:number>/", results.model_page, name="model"),
    path("<int:number>/use/", overview.choose, name="choose_model"),
]

urlpatterns = [path("studies/<slug:slug>/models/", include(in_study))]
