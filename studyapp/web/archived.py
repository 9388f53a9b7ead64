"""Decides what an archived study refuses: every request that changes it, but those listed here.

The status is 423, which tells a device to keep its file and try again later.
"""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from rest_framework.exceptions import APIException
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from studyapp.models import Study, User
from studyapp.tokens import token_hash
from studyapp.web.access import study_page

STILL_ALLOWED = {
    # Searching and exporting.
    *("participants", "recordings"),
    *("exports", "delete_export", "api_exports", "api_export", "retry_job"),
    # Who can get in.
    *("people", "change_roles", "cancel_invitation", "join_study", "revoke_device"),
    # What participants have a right to.
    *("withdraw", "withdraw_oneself", "own_delete", "private_link", "link_sheet"),
    *("archive_study", "reopen_study", "delete_study", "hide_first_steps"),
}
# These pages are only for adding something, so they do not even open.
ONLY_FOR_ADDING = {
    *("enroll", "enroll_from_table", "upload", "add_device", "import_labels"),
    *("coarse", "fine", "check", "practise_coarse", "practise_fine", "practise_check"),
    "review_clip",
}


class StudyIsArchived(APIException):
    status_code = 423
    default_detail = (
        "This study is archived, so it takes nothing new. Nothing was stored: keep your copy. "
        "A coordinator can reopen the study."
    )


def refuse_change_if_archived(request: HttpRequest | Request, study: Study) -> None:
    """Raise StudyIsArchived if the request would change an archived study.

    An endpoint calls this itself only if its address does not name the study.
    """
    if study.archived_at and _is_change(request):
        raise StudyIsArchived


class StudyIsOpen(BasePermission):
    """Refuses changes to an archived study, at each endpoint whose address names it."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if _is_change(request) and _members_archived_study(request.user, view.kwargs):
            raise StudyIsArchived
        return True


class ArchivedStudies:
    """Middleware that refuses changes to an archived study, on its pages and its participants'."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)

    def process_view(
        self, request: HttpRequest, view: Any, args: Any, kwargs: dict[str, Any]
    ) -> HttpResponse | None:
        if request.path.startswith("/api/") or not _is_change(request):
            return None
        if request.path.startswith("/me/"):
            study = _archived().filter(participants__link_hash=token_hash(kwargs["token"])).first()
        else:
            study = _members_archived_study(request.user, kwargs)
        if study is None:
            return None
        status = StudyIsArchived.status_code
        if request.method not in SAFE_METHODS and not _wants_page(request):
            return JsonResponse({"detail": StudyIsArchived.default_detail}, status=status)
        if "token" in kwargs:
            return render(request, "studyapp/study_ended.html", kwargs, status=status)
        response = study_page(request, study, "studyapp/study_is_archived.html")
        response.status_code = status
        return response


def _is_change(request: HttpRequest | Request) -> bool:
    route = request.resolver_match.url_name if request.resolver_match else None
    if request.method in SAFE_METHODS:
        return route in ONLY_FOR_ADDING
    return route not in STILL_ALLOWED


def _wants_page(request: HttpRequest) -> bool:
    return "text/html" in request.headers.get("Accept", "")


def _archived() -> QuerySet[Study]:
    return Study.objects.exclude(archived_at=None)


def _members_archived_study(user: object, address: dict[str, Any]) -> Study | None:
    """Return the archived study that an address names. An outsider must not learn of it."""
    if "slug" not in address or not isinstance(user, User):
        return None
    return _archived().filter(slug=address["slug"], memberships__user=user).first()
