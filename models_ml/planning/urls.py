"""The tabs of the Planning page."""

from django.urls import path

from models_ml.planning.battery.views import battery_page
from models_ml.planning.offload.views import offload_page, train_offload
from models_ml.planning.wake_up.views import replay_wake_up, wake_up_page

urlpatterns = [
    path("", battery_page, name="planning"),
    path("wake-up/", wake_up_page, name="planning_wake_up"),
    path("wake-up/replay/", replay_wake_up, name="replay_wake_up"),
    path("offload/", offload_page, name="planning_offload"),
    path("offload/train/", train_offload, name="train_offload"),
]
