"""The audit log's page, and its download as CSV."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.utils.http import content_disposition_header

from studyapp import audit
from studyapp.audit.forms import Filters
from studyapp.audit.wording import action_in_words, details_in_words
from studyapp.erasure.whole_study import deletions_seen_by
from studyapp.models import AuditEntry, Role, Study
from studyapp.tables.writing import table_text
from studyapp.web.access import signed_in, study_page, study_view

SHOWN = 100
COLUMNS = ("at", "user", "action", "participant", "subject")


@study_view(Role.COORDINATOR)
def audit_log(request: HttpRequest, study: Study) -> HttpResponse:
    # By the last entry shown and not by page number, since counting millions of rows is slow.
    filters = Filters(request.GET)
    entries = list(filters.entries(study)[: SHOWN + 1])
    context = {
        "filters": filters,
        "rows": [
            (at, who, action_in_words(action), participant, details_in_words(action, subject))
            for at, who, action, participant, subject in map(_describer(study), entries[:SHOWN])
        ],
        "older": entries[SHOWN - 1].pk if len(entries) > SHOWN else None,
    }
    return study_page(request, study, "studyapp/audit.html", context)


@study_view(Role.COORDINATOR)
def download(request: HttpRequest, study: Study) -> HttpResponseBase:
    return _as_csv(request, study)


def download_kept(request: HttpRequest, number: str) -> HttpResponseBase:
    """Give a deleted study's log to whoever deleted it, or to an administrator."""
    deletion = get_object_or_404(deletions_seen_by(signed_in(request)), number=number)
    return _as_csv(request, deletion.study)


def _as_csv(request: HttpRequest, study: Study) -> HttpResponseBase:
    audit.record(study, signed_in(request), "download audit log")
    rows = map(_describer(study), Filters(request.GET).entries(study).iterator(2000))
    return StreamingHttpResponse(
        table_text(COLUMNS, rows),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, "audit-log.csv")},
    )


def _describer(study: Study) -> Callable[[AuditEntry], tuple]:
    codes: dict[int | None, str] = {None: "", **dict(study.participants.values_list("pk", "code"))}
    return lambda entry: (
        entry.at,
        entry.user.username if entry.user else "",
        entry.action,
        codes.get(entry.participant_number, "(erased)"),
        entry.subject,
    )
