"""The first page, and the pages about a study as a whole."""

from django import forms
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import slugify
from django.views.decorators.http import require_POST

from studyapp.demo import start_demo
from studyapp.flags.checking import check_flags, flagged
from studyapp.models import Job, Role, Study, User
from studyapp.people.roles import add_roles
from studyapp.server.storage.local import free_bytes
from studyapp.studies import create_study
from studyapp.web.access import (
    OVERSEERS,
    may_create_studies,
    roles_in,
    signed_in,
    study_page,
    study_view,
)
from studyapp.web.forms import zone_choices
from studyapp.web.limits import size_text
from studyapp.web.refusals import shown_on

LANDING_PAGES = {
    Role.COORDINATOR: "dashboard",
    Role.RESEARCHER: "models",
    Role.REVIEWER: "quality",
    Role.ANNOTATOR: "annotate",
}


class NewStudyForm(forms.Form):
    name = forms.CharField(max_length=120)
    slug = forms.SlugField(
        label="Short name",
        max_length=50,
        required=False,
        help_text="Used in addresses and commands. Leave empty to make one from the name.",
    )
    time_zone = forms.ChoiceField(
        choices=zone_choices,
        initial="UTC",
        help_text="Where most participants live. Each can have their own.",
    )


def home(request: HttpRequest) -> HttpResponse:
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
    creator, form = _creator(request), NewStudyForm(request.POST or None)
    if form.is_valid():
        with shown_on(form):
            name = form.cleaned_data["name"]
            slug = form.cleaned_data["slug"] or slugify(name)[:50] or "study"
            study = create_study(
                slug, name=name, time_zone=form.cleaned_data["time_zone"], creator=creator
            )
            return redirect("dashboard", study.slug)
    return render(request, "studyapp/new_study.html", {"form": form})


@require_POST
def load_demo(request: HttpRequest) -> HttpResponse:
    return redirect("dashboard", start_demo(_creator(request)).slug)


@require_POST
def join_study(request: HttpRequest, slug: str) -> HttpResponse:
    """An administrator sees nothing of a study until they join it, which is logged."""
    user = signed_in(request)
    if not user.is_superuser:
        raise Http404
    study = get_object_or_404(Study, slug=slug)
    add_roles(study, user, Role.values if study.is_demo else [Role.COORDINATOR], by=user)
    return redirect("dashboard", slug)


@study_view(*LANDING_PAGES)
def landing(request: HttpRequest, study: Study) -> HttpResponse:
    held = roles_in(study, signed_in(request))
    return redirect(next(page for role, page in LANDING_PAGES.items() if role in held), study.slug)


@study_view(*OVERSEERS)
def dashboard(request: HttpRequest, study: Study) -> HttpResponse:
    pending = study.jobs.filter(state__in=[Job.State.WAITING, Job.State.RUNNING])
    pending = pending.exclude(kind="summary")
    context: dict[str, object] = {
        "pending_jobs": pending.count(),
        "oldest_waiting": pending.filter(state=Job.State.WAITING).order_by("pk").first(),
        "failed_jobs": study.jobs.filter(state=Job.State.FAILED).count(),
        "scarce_room": size_text(free)
        if (free := free_bytes()) < 10 * settings.TUSSIS_RESERVE
        else "",
        "demo_job": pending.filter(kind="demo").first(),
    }
    # While jobs run, the page asks again for its figures alone, so that no half-typed note is lost.
    if Role.COORDINATOR in roles_in(study, signed_in(request)) and "figures" not in request.GET:
        check_flags(study)
        needs = [
            (who, flags, all(f.acknowledgement_id for f in flags)) for who, flags in flagged(study)
        ]
        context["to_call"] = [(who, flags) for who, flags, seen in needs if not seen]
        context["acknowledged"] = [(who, flags) for who, flags, seen in needs if seen]
    return study_page(request, study, "studyapp/dashboard.html", context)


def _creator(request: HttpRequest) -> User:
    user = signed_in(request)
    if not may_create_studies(user):
        raise PermissionDenied("Only administrators and coordinators can create studies.")
    return user
