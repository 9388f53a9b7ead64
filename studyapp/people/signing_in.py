from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.http import HttpResponse

from studyapp import audit
from studyapp.models import Study, User


class SignIn(LoginView):
    template_name = "studyapp/sign_in.html"

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        log_for_studies(User.objects.get(pk=form.get_user().pk), "sign in")
        return super().form_valid(form)

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        # A name that is nobody's is not logged: it is often a password in the wrong field.
        if user := User.objects.filter(username=form.cleaned_data.get("username")).first():
            log_for_studies(user, "failed sign-in")
        return super().form_invalid(form)


def log_for_studies(user: User, action: str) -> None:
    studies: list[Study | None] = list(Study.objects.filter(memberships__user=user).distinct())
    for study in studies or [None]:
        audit.record(study, user, action)
