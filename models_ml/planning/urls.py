"""The tabs of the Planning page."""

from django.urls import path

from models_ml.planning.battery.views import battery_page
from models_ml.planning.offload.views import offload_page, train_offload

urlpatterns = [
    path("", battery_page, name="planning"),
    path("offload/", offload_page, name="planning_offload"),
    path("offload/train/", train_offload, name="train_offload"),
]
