"""The routes of the pages about participants, inside a study."""

from django.urls import URLPattern, URLResolver, include, path

from studyapp.erasure import views as erasure
from studyapp.flags import views as flags
from studyapp.participants.views import enrollment as enrolling
from studyapp.participants.views import participant as participants
from studyapp.participants.views import roster

about_participant = [
    path("", participants.participant_page, name="participant"),
    path("details/", participants.participant_details, name="participant_details"),
    path("status/", participants.change_status, name="change_status"),
    path("consent/", participants.record_consent, name="record_consent"),
    path("contacts/", participants.log_contact, name="log_contact"),
    path("link/", participants.private_link, name="private_link"),
    path("flags/", flags.acknowledge_flags, name="acknowledge_flags"),
    path("withdraw/", erasure.withdraw, name="withdraw"),
]
urlpatterns: list[URLPattern | URLResolver] = [
    path("participants/", roster.participant_list, name="participants"),
    path("participants/selected/", roster.bulk_action, name="participants_bulk"),
    path("participants/qr-codes/", roster.link_sheet, name="link_sheet"),
    path("enroll/", enrolling.enroll_participant, name="enroll"),
    path("enroll/table/", enrolling.enroll_from_table, name="enroll_from_table"),
    path("consent/", enrolling.consent_text, name="consent_text"),
    path("participants/<int:participant_id>/", include(about_participant)),
]
