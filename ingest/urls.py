"""The routes of ingest's pages and endpoints."""

from django.urls import URLPattern, URLResolver, include, path

from ingest.devices import views as devices
from ingest.devices.api import DeviceSettings, Parts
from ingest.player import views as player
from ingest.recordings import views
from ingest.recordings.api import (
    DeviceRecordings,
    StudyRecordings,
    UploadEnrollment,
    UploadPlan,
    UploadState,
)

in_player = [
    path("audio/", player.audio, name="recording_audio"),
    path("spectrogram/", player.picture, name="recording_spectrogram"),
    path("lanes/", player.lanes, name="recording_lanes"),
    path("overview/", player.overview, name="recording_overview"),
    path("next/", player.next_sounds, name="recording_next_sound"),
]

in_study: list[URLPattern | URLResolver] = [
    path("recordings/", views.recording_list, name="recordings"),
    path("recordings/upload/", views.upload_page, name="upload"),
    path("recordings/selected/", views.act_on_selected, name="recordings_bulk"),
    path("settings/files/", views.file_reading, name="file_reading"),
    path("recordings/<int:recording_id>/", views.recording_page, name="recording"),
    path("recordings/<int:recording_id>/", include(in_player)),
    path("recordings/<int:recording_id>/start/", views.set_start, name="set_start"),
    path("recordings/<int:recording_id>/remove/", views.remove, name="remove_recording"),
    path("participants/<int:participant_id>/devices/", devices.add, name="add_device"),
    path("participants/<int:participant_id>/held/", views.decide_held, name="decide_held"),
    path("devices/<int:device_id>/revoke/", devices.revoke, name="revoke_device"),
]

in_api = [
    path("uploads/<slug:sha256>/", Parts.as_view(), name="api_upload_parts"),
    path("device/", DeviceSettings.as_view(), name="api_device"),
    path("recordings/", DeviceRecordings.as_view(), name="api_recordings"),
    path("studies/<slug:slug>/recordings/", StudyRecordings.as_view(), name="api_study_recordings"),
    path(
        "studies/<slug:slug>/uploads/<slug:sha256>/", UploadState.as_view(), name="api_upload_state"
    ),
    path("studies/<slug:slug>/upload-plan/", UploadPlan.as_view(), name="api_upload_plan"),
    path(
        "studies/<slug:slug>/upload-enroll/", UploadEnrollment.as_view(), name="api_upload_enroll"
    ),
]

urlpatterns = [
    path("studies/<slug:slug>/", include(in_study)),
    path("me/<str:token>/", include("ingest.portal.urls")),
    path("api/v1/", include(in_api)),
]
