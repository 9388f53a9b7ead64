"""The routes of a participant's own page, under their private link."""

from django.urls import path

from ingest.portal import views as portal

urlpatterns = [
    path("", portal.own_page, name="own_page"),
    path("pause/", portal.pause, name="own_pause"),
    path("record/", portal.record, name="own_record"),
    path("uploads/<slug:sha256>/", portal.upload_parts, name="own_upload_parts"),
    path("recordings/<int:recording_id>/audio/", portal.listen, name="own_audio"),
    path("recordings/<int:recording_id>/delete/", portal.delete, name="own_delete"),
]
