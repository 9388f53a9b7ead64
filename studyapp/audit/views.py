from collections.abc import Callable
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header

from studyapp import audit
from studyapp.models import AuditEntry, Role, Study, User
from studyapp.tables.writing import table_text
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.forms import DayField

SHOWN = 100
COLUMNS = ("at", "user", "action", "participant", "subject")
KINDS = {
    "playback": ["play"],
    "exports": ["export", "download", "delete export", "download audit log"],
    "sign-ins": [
        "sign in",
        "failed sign-in",
        "issue password link",
        "reset password",
        "turn two-step on",
        "turn two-step off",
    ],
    "identities": ["view identity"],
    "roles": ["change roles"],
}


class Filters(forms.Form):
    kind = forms.ChoiceField(
        required=False,
        choices=[("", "Everything"), *((kind, kind.capitalize()) for kind in [*KINDS, "other"])],
    )
    user = forms.CharField(label="User name", required=False)
    participant = forms.CharField(label="Participant's code", required=False)
    since = DayField(label="From")
    until = DayField(label="To")
    before = forms.IntegerField(
        required=False, min_value=0, max_value=2**62, widget=forms.HiddenInput
    )

    def entries(self, study: Study) -> QuerySet[AuditEntry]:
        entries = AuditEntry.objects.filter(study=study).select_related("user").order_by("-at")
        if not self.is_valid():
            return entries.none()
        chosen, zone = self.cleaned_data, ZoneInfo(study.time_zone)
        if chosen["kind"] == "other":
            entries = entries.exclude(action__in=[a for actions in KINDS.values() for a in actions])
        elif chosen["kind"]:
            entries = entries.filter(action__in=KINDS[chosen["kind"]])
        if chosen["user"]:
            entries = entries.filter(user__in=User.objects.filter(username__iexact=chosen["user"]))
        if code := chosen["participant"]:
            about = study.participants.filter(code__iexact=code)
            entries = entries.filter(participant_number__in=about.values("pk"))
        if chosen["since"]:
            entries = entries.filter(at__gte=datetime.combine(chosen["since"], time(), zone))
        if chosen["until"]:
            day_after = chosen["until"] + timedelta(days=1)
            entries = entries.filter(at__lt=datetime.combine(day_after, time(), zone))
        if last := AuditEntry.objects.filter(study=study, pk=chosen["before"]).first():
            entries = entries.filter(Q(at__lt=last.at) | Q(pk__lt=last.pk), at__lte=last.at)
        return entries.order_by("-at", "-pk")


@study_view(Role.COORDINATOR)
def audit_log(request: HttpRequest, study: Study) -> HttpResponse:
    # By the last entry shown and not by page number, since counting millions of rows is slow.
    filters = Filters(request.GET)
    entries = list(filters.entries(study)[: SHOWN + 1])
    context = {
        "filters": filters,
        "rows": list(map(_describer(study), entries[:SHOWN])),
        "older": entries[SHOWN - 1].pk if len(entries) > SHOWN else None,
    }
    return study_page(request, study, "studyapp/audit.html", context)


@study_view(Role.COORDINATOR)
def download(request: HttpRequest, study: Study) -> HttpResponseBase:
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
