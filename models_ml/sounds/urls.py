"""The routes of the Sounds page, inside a study."""

from django.urls import path

from models_ml.sounds import views

urlpatterns = [
    path("", views.sounds_page, name="sounds"),
    path("picture/", views.picture, name="sound_picture"),
    path("audio/", views.audio, name="sound_audio"),
    path("similar/", views.search_on, name="similar_sounds"),
    path("send/", views.send, name="send_sounds"),
]
