"""The routes of the pages and endpoints of analyses."""

from django.urls import include, path

from models_ml.analyses.study import api, views
from models_ml.analyses.study.learning.views import train_analysis
from models_ml.analyses.study.sleep import views as sleep_views

pages = [
    path("", views.first_analysis, name="analyses"),
    path("switch/", views.switch_analyses, name="switch_analyses"),
    path("participants/<int:participant_id>/", views.participant_page, name="participant_analyses"),
    path("sleep/bedrooms/", sleep_views.change_bedrooms, name="change_bedrooms"),
    path("<slug:analysis>/", views.analysis_page, name="analysis"),
    path("<slug:analysis>/change/", views.change_analysis, name="change_analysis"),
    path("<slug:analysis>/references/", views.change_references, name="change_references"),
    path("<slug:analysis>/train/", train_analysis, name="train_analysis"),
]
endpoints = [
    path("analyses/", api.Analyses.as_view(), name="api_analyses"),
    path("values/", api.values, name="api_values"),
    path("references/", api.references, name="api_references"),
]
urlpatterns = [
    path("studies/<slug:slug>/analyses/", include(pages)),
    path("api/v1/studies/<slug:slug>/", include(endpoints)),
]
