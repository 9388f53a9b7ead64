"""The tabs of the Planning page."""

from django.urls import path

from models_ml.planning.battery.views import battery_page

urlpatterns = [
    path("", battery_page, name="planning"),
]
