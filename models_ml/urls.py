from django.urls import include, path

from models_ml import views

in_study = [
    path("", views.model_list, name="models"),
    path("train/", views.train, name="train"),
]

urlpatterns = [path("studies/<slug:slug>/models/", include(in_study))]
