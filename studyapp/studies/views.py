"""The first page, and the pages about a study as a whole."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import slugify
from django.views.decorators.http import require_POST

from studyapp.accounts.roles import add_roles
from studyapp.models import Role, Study, User
from studyapp.studies.creation import create_study
from studyapp.studies.dashboard import call_list, server_status
from studyapp.studies.demo import start_demo
from studyapp.studies.forms import NewStudyForm, SettingsForm
from studyapp.studies.settings import save_settings
from studyapp.web.access import (
    LISTENERS,
    OVERSEERS,
    may_create_studies,
    roles_in,
    signed_in,
    study_page,
    study_view,
)
from studyapp.web.refusals import shown_on

LANDING_PAGES = {
    Role.COORDINATOR: "dashboard",
    Role.RESEARCHER: "models",
    Role.REVIEWER: "quality",
    Role.ANNOTATOR: "annotate",
}


def home(request: HttpRequest) -> HttpResponse:
    """List the user's studies, or go straight to their only one."""
    user = signed_in(request)
    studies = Study.objects.filter(memberships__user=user).distinct()
    may_create = may_create_studies(user)
    if len(studies) == 1 and not may_create:
        return redirect("study", studies[0].slug)
    context = {
        "studies": studies,
        "may_create": may_create,
        "others": Study.objects.exclude(memberships__user=user) if user.is_superuser else [],
    }
    return render(request, "studyapp/home.html", context)


def new_study(request: HttpRequest) -> HttpResponse:
    creator = _creator(request)
    form = NewStudyForm(request.POST or None)
    if form.is_valid():
        with shown_on(form):
            name = form.cleaned_data["name"]
            slug = form.cleaned_data["slug"] or slugify(name)[:50] or "study"
            study = create_study(
                slug,
                name=name,
                time_zone=form.cleaned_data["time_zone"],
                creator=creator,
                track_adherence=form.cleaned_data["recordings"] != "past",
            )
            return redirect("dashboard", study.slug)
    return render(request, "studyapp/new_study.html", {"form": form})


@require_POST
def load_demo(request: HttpRequest) -> HttpResponse:
    return redirect("dashboard", start_demo(_creator(request)).slug)


@require_POST
def join_study(request: HttpRequest, slug: str) -> HttpResponse:
    """Give an administrator a role in a study, and log it. Until then they see nothing of it."""
    user = signed_in(request)
    if not user.is_superuser:
        raise Http404
    study = get_object_or_404(Study, slug=slug)
    add_roles(study, user, Role.values if study.is_demo else [Role.COORDINATOR], by=user)
    return redirect("dashboard", slug)


@study_view(*LANDING_PAGES)
def landing(request: HttpRequest, study: Study) -> HttpResponse:
    """Send a member to the page where their role's work begins."""
    held = roles_in(study, signed_in(request))
    return redirect(next(page for role, page in LANDING_PAGES.items() if role in held), study.slug)


@study_view(*OVERSEERS)
def dashboard(request: HttpRequest, study: Study) -> HttpResponse:
    context = server_status(study)
    # While jobs run, the page asks again for its figures alone, so that no half-typed note is lost.
    if Role.COORDINATOR in roles_in(study, signed_in(request)) and "figures" not in request.GET:
        context |= call_list(study)
    return study_page(request, study, "studyapp/dashboard.html", context)


def _creator(request: HttpRequest) -> User:
    user = signed_in(request)
    if not may_create_studies(user):
        raise PermissionDenied("Only administrators and coordinators can create studies.")
    return user


@study_view(Role.COORDINATOR)
def study_settings(request: HttpRequest, study: Study) -> HttpResponse:
    # A form writes to its instance even when it is refused, so it gets a copy.
    form = SettingsForm(request.POST or None, instance=Study.objects.get(pk=study.pk))
    if not form.is_valid():
        return study_page(request, study, "studyapp/settings.html", {"form": form})
    changed = form.save(commit=False)
    save_settings(study, changed, form.changed_data, by=signed_in(request))
    messages.success(request, "Saved.")
    listeners = study.memberships.filter(role__in=LISTENERS).values("user").distinct().count()
    if changed.answers_required > max(listeners, 1):
        messages.warning(
            request,
            f"Clips cannot get {changed.answers_required} independent answers until more "
            f"annotators join. The study has {listeners}.",
        )
    return redirect("settings", study.slug)
