from django.contrib.auth import views as auth
from django.urls import include, path, reverse_lazy

from studyapp import views
from studyapp.audit import views as audit
from studyapp.jobs import views as jobs
from studyapp.participants import views as participants
from studyapp.people import views as people
from studyapp.people.forms import NewPasswordForm
from studyapp.people.signing_in import SignIn
from studyapp.study_settings import study_settings

in_study = [
    path("", views.landing, name="study"),
    path("dashboard/", views.dashboard, name="dashboard"),
    path("join/", views.join_study, name="join_study"),
    path("settings/", study_settings, name="settings"),
    path("audit/", audit.audit_log, name="audit"),
    path("audit/download/", audit.download, name="download_audit"),
    path("people/", people.people, name="people"),
    path("people/<int:user_id>/", people.change_roles, name="change_roles"),
    path("invitations/<int:invitation_id>/", people.cancel_invitation, name="cancel_invitation"),
    path("enroll/", participants.enroll_participant, name="enroll"),
    path("enroll/table/", participants.enroll_from_table, name="enroll_from_table"),
    path("participants/<int:participant_id>/", participants.participant_page, name="participant"),
    path(
        "participants/<int:participant_id>/details/",
        participants.participant_details,
        name="participant_details",
    ),
    path("jobs/", jobs.job_list, name="jobs"),
    path("jobs/<int:job_id>/retry/", jobs.retry_job, name="retry_job"),
]

urlpatterns = [
    path("", views.home, name="home"),
    path("healthz", views.health, name="health"),
    path("sign-in/", SignIn.as_view(), name="sign_in"),
    path("sign-out/", auth.LogoutView.as_view(), name="sign_out"),
    path("account/", people.account, name="account"),
    path(
        "account/password/",
        auth.PasswordChangeView.as_view(
            form_class=NewPasswordForm,
            template_name="studyapp/password.html",
            success_url=reverse_lazy("account"),
        ),
        name="change_password",
    ),
    path("invitations/<str:token>/", people.invitation, name="invitation"),
    path("new-study/", views.new_study, name="new_study"),
    path("demo/", views.load_demo, name="load_demo"),
    path("studies/<slug:slug>/", include(in_study)),
    path("", include("ingest.urls")),
    path("", include("annotation.urls")),
    path("", include("models_ml.urls")),
]
