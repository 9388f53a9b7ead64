"""The site's routes: studyapp's own, and then those of the other apps."""

from django.contrib.auth import views as auth
from django.urls import URLPattern, URLResolver, include, path, reverse_lazy

from studyapp.accounts.forms import NewPasswordForm
from studyapp.accounts.views import account, members, sign_in
from studyapp.audit import views as audit
from studyapp.erasure import views as erasure
from studyapp.jobs import views as jobs
from studyapp.manual import views as manual
from studyapp.server.views import health
from studyapp.studies import views
from studyapp.web.api import Description
from studyapp.web.views import reference_page

in_study: list[URLPattern | URLResolver] = [
    path("", views.landing, name="study"),
    path("dashboard/", views.dashboard, name="dashboard"),
    path("join/", views.join_study, name="join_study"),
    path("settings/", views.study_settings, name="settings"),
    path("settings/archive/", views.archive_study, name="archive_study"),
    path("settings/reopen/", views.reopen_study, name="reopen_study"),
    path("settings/delete/", views.delete_study, name="delete_study"),
    path("first-steps/hide/", views.hide_first_steps, name="hide_first_steps"),
    path("audit/", audit.audit_log, name="audit"),
    path("audit/download/", audit.download, name="download_audit"),
    path("people/", members.people, name="people"),
    path("people/<int:user_id>/", members.change_roles, name="change_roles"),
    path("invitations/<int:invitation_id>/", members.cancel_invitation, name="cancel_invitation"),
    path("", include("studyapp.participants.urls")),
    path("receipts/", erasure.receipts, name="receipts"),
    path("jobs/", jobs.job_list, name="jobs"),
    path("jobs/<int:job_id>/retry/", jobs.retry_job, name="retry_job"),
]

urlpatterns = [
    path("", views.home, name="home"),
    path("healthz", health, name="health"),
    path("sign-in/", sign_in.SignIn.as_view(), name="sign_in"),
    path("sign-out/", auth.LogoutView.as_view(), name="sign_out"),
    path("forgotten-password/", sign_in.forgotten, name="forgotten_password"),
    path("reset/<uidb64>/<token>/", sign_in.NewPassword.as_view(), name="reset_password"),
    path("accounts/", account.accounts, name="accounts"),
    path("account/two-step/", account.two_step_page, name="two_step"),
    path("account/", account.account, name="account"),
    path(
        "account/password/",
        auth.PasswordChangeView.as_view(
            form_class=NewPasswordForm,
            template_name="studyapp/password.html",
            success_url=reverse_lazy("account"),
        ),
        name="change_password",
    ),
    path("invitations/<str:token>/", members.invitation, name="invitation"),
    path("me/<str:token>/withdraw/", erasure.withdraw_oneself, name="withdraw_oneself"),
    path("receipts/<slug:number>/", erasure.receipt, name="receipt"),
    path("receipts/<slug:number>/audit/", audit.download_kept, name="download_kept_audit"),
    path("api/v1/", reference_page, name="api_reference"),
    path("api/v1/schema/", Description.as_view(), name="api_schema"),
    path("manual/", manual.index, name="manual"),
    path("manual/<slug:page>/", manual.page, name="manual_page"),
    path("manual/files/<path:name>", manual.attachment, name="manual_file"),
    path("new-study/", views.new_study, name="new_study"),
    path("demo/", views.load_demo, name="load_demo"),
    path("studies/<slug:slug>/", include(in_study)),
    path("", include("ingest.urls")),
    path("", include("annotation.urls")),
    path("", include("models_ml.urls")),
]
handler500 = "studyapp.server.views.server_error"
handler404 = "studyapp.participants.views.not_found.page_not_found"
