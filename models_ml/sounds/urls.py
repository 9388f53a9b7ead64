"""The routes of the Sounds page, inside a study."""

from django.urls import path
from django.views.generic import RedirectView

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="dashboard"), name="sounds"),
]
