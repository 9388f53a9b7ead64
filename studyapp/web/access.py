"""Decides who may see what. Every view of a study's data comes through here."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from studyapp.models import Membership, Role, Study, User
from studyapp.server.prepared_queries import prepared

# Every command imports this module, and the API is slow to load.
if TYPE_CHECKING:
    from rest_framework.request import Request

# Those who see dates and file names. An annotator sees neither.
OVERSEERS = (Role.COORDINATOR, Role.REVIEWER, Role.RESEARCHER)
LISTENERS = (Role.ANNOTATOR, Role.REVIEWER)
EXPORTERS = (Role.COORDINATOR, Role.RESEARCHER)

View = Callable[..., HttpResponseBase]


class TwoStepNeeded(PermissionDenied):
    """The study requires two-step sign-in, and the user has not turned it on."""


def signed_in(request: "HttpRequest | Request") -> User:
    """Return the request's user, or raise PermissionDenied if there is none."""
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def roles_in(study: Study, user: User) -> set[str]:
    return set(_roles(study.pk, user.pk))


@prepared
def _roles(study_id: int, user_id: int) -> QuerySet[Membership, str]:
    return Membership.objects.filter(study=study_id, user=user_id).values_list("role", flat=True)


def require(study: Study, user: User, *roles: str) -> None:
    """Raise unless the user holds one of these roles in the study.

    An outsider is told that the study does not exist; a member, which role is missing.
    """
    held = roles_in(study, user)
    if not held:
        raise Http404
    if held.isdisjoint(roles):
        raise PermissionDenied(f"This needs the role of {' or '.join(roles)} in this study.")
    if study.require_two_step and not user.two_step_since:
        raise TwoStepNeeded("This study requires two-step sign-in. Turn it on in your account.")


def study_for(user: User, slug: str, *roles: str) -> Study:
    """Return the study with this short name, if the user holds one of these roles in it."""
    study = Study.objects.filter(slug=slug).first()
    if study is None:
        raise Http404
    require(study, user, *roles)
    return study


def study_view(*roles: str) -> Callable[[View], View]:
    """Decorate a view to take the study in its address, for users with one of these roles."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponseBase:
            try:
                study = study_for(signed_in(request), slug, *roles)
            except TwoStepNeeded:
                messages.warning(request, "This study requires two-step sign-in.")
                return redirect("two_step")
            return view(request, study, **kwargs)

        return guarded

    return decorate


def study_page(
    request: HttpRequest, study: Study, template: str, context: dict[str, Any] | None = None
) -> HttpResponse:
    """Render a template with the study and the user's roles, which the page's frame needs."""
    roles = roles_in(study, signed_in(request))
    frame = {
        "study": study,
        "roles": roles,
        "oversees": not roles.isdisjoint(OVERSEERS),
        "sees_file_names": Role.COORDINATOR in roles or not study.hide_file_names,
        "listens": not roles.isdisjoint(LISTENERS),
    }
    return render(request, template, frame | (context or {}))


def may_create_studies(user: User) -> bool:
    return user.is_superuser or user.memberships.filter(role=Role.COORDINATOR).exists()
