"""The first page, and the pages about a study as a whole."""

from collections import defaultdict

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import slugify
from django.views.decorators.http import require_POST

from studyapp.accounts.roles import add_roles
from studyapp.erasure.whole_study import deletions_seen_by, request_deletion
from studyapp.models import Role, Study, User
from studyapp.studies.archiving import archive, reopen
from studyapp.studies.creation import create_study
from studyapp.studies.dashboard import call_list, server_status
from studyapp.studies.demo import start_demo
from studyapp.studies.forms import DeletionForm, NewStudyForm, SettingsForm
from studyapp.studies.settings import save_settings
from studyapp.studies.settings_sections import sections_for
from studyapp.web.access import (
    LISTENERS,
    OVERSEERS,
    may_create_studies,
    roles_in,
    signed_in,
    study_page,
    study_view,
)
from studyapp.web.refusals import shown_as_message, shown_on

LANDING_PAGES = {
    Role.COORDINATOR: "dashboard",
    Role.RESEARCHER: "models",
    Role.REVIEWER: "quality",
    Role.ANNOTATOR: "annotate",
}


def home(request: HttpRequest) -> HttpResponse:
    """List the user's studies, or go straight to their only one."""
    user = signed_in(request)
    roles: dict[Study, list[str]] = defaultdict(list)
    for membership in user.memberships.select_related("study").order_by("study__name", "pk"):
        roles[membership.study].append(membership.get_role_display().lower())
    may_create, deletions = may_create_studies(user), list(deletions_seen_by(user))
    if len(roles) == 1 and not (may_create or deletions):
        return redirect("study", next(iter(roles)).slug)
    context = {
        "studies": [(study, held) for study, held in roles.items() if not study.archived_at],
        "archived": [study for study in roles if study.archived_at],
        "deletions": deletions,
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
                target=form.chosen_target,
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
    if form.is_valid():
        with shown_on(form):
            changed = form.save(commit=False)
            followed = save_settings(study, changed, form.changed_data, by=signed_in(request))
            _say_saved(request, changed, followed)
            return redirect("settings", study.slug)
    return study_page(request, study, "studyapp/settings.html", {"form": form})


def _say_saved(request: HttpRequest, changed: Study, followed: list[str]) -> None:
    """Confirm the new settings, and say what the coordinator may not expect of them."""
    messages.success(request, "Saved.")
    sections = [
        section.heading
        for section in sections_for(changed.sound)
        if any(setting.name in followed for setting in section.settings)
    ]
    if sections:
        where = "; ".join(sections)
        messages.warning(
            request, f"To suit {changed.sound.many}, settings also changed under: {where}."
        )
    if changed.speech_filter != Study.SpeechFilter.OFF and changed.sound.filter_warning:
        messages.warning(request, changed.sound.filter_warning)
    listeners = changed.memberships.filter(role__in=LISTENERS).values("user").distinct().count()
    if changed.answers_required > max(listeners, 1):
        messages.warning(
            request,
            f"Clips cannot get {changed.answers_required} independent answers until more "
            f"annotators join. The study has {listeners}.",
        )


@study_view(*OVERSEERS)
@require_POST
def hide_first_steps(request: HttpRequest, study: Study) -> HttpResponse:
    study.hidden_checklists.get_or_create(user=signed_in(request))
    return redirect("dashboard", study.slug)


@study_view(Role.COORDINATOR)
@require_POST
def archive_study(request: HttpRequest, study: Study) -> HttpResponse:
    with shown_as_message(request):
        archive(study, by=signed_in(request))
    return redirect("dashboard", study.slug)


@study_view(Role.COORDINATOR)
@require_POST
def reopen_study(request: HttpRequest, study: Study) -> HttpResponse:
    with shown_as_message(request):
        reopen(study, by=signed_in(request))
        messages.success(request, "The study is open again, and takes recordings and answers.")
    return redirect("dashboard", study.slug)


@study_view(Role.COORDINATOR)
def delete_study(request: HttpRequest, study: Study) -> HttpResponse:
    """Say what deleting the study would erase, and do so once its short name is typed."""
    form = DeletionForm(study, request.POST if request.method == "POST" else None)
    if form.is_valid():
        with shown_on(form):
            erasure, _ = request_deletion(study, signed_in(request))
            if study.is_demo:
                messages.success(request, "The demo is removed. You can load another at any time.")
                return redirect("home")
            return redirect("receipt", erasure.number)
    return study_page(request, study, "studyapp/delete_study.html", {"form": form})
