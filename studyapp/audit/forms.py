"""The filters of the audit log."""

from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from django import forms
from django.db.models import Q, QuerySet

from studyapp.models import AuditEntry, Study, User
from studyapp.web.forms import DayField

KINDS = {
    "playback": ["play", "view"],
    "exports": ["export", "download", "delete export", "download audit log"],
    "sign-ins": [
        "sign in",
        "failed sign-in",
        "issue password link",
        "reset password",
        "turn two-step on",
        "turn two-step off",
    ],
    "identities": ["view identity", "search by name"],
    "roles": ["change roles"],
    "settings": ["change settings", "archive study", "reopen study", "delete study"],
    "erasures": ["erase", "remove recording", "remove sensor file"],
}
KIND_NAMES = {"identities": "Views of names", "roles": "Changes of role", "other": "All the rest"}


class Filters(forms.Form):
    kind = forms.ChoiceField(
        label="Show",
        required=False,
        choices=[
            ("", "Everything"),
            *((kind, KIND_NAMES.get(kind, kind.capitalize())) for kind in [*KINDS, "other"]),
        ],
    )
    user = forms.CharField(label="User name", required=False)
    participant = forms.CharField(label="Participant's code", required=False)
    since = DayField(label="From")
    until = DayField(label="To")
    before = forms.IntegerField(
        required=False, min_value=0, max_value=2**62, widget=forms.HiddenInput
    )

    def entries(self, study: Study) -> QuerySet[AuditEntry]:
        """Return the study's entries that pass the filters, newest first."""
        entries = AuditEntry.objects.filter(study=study).select_related("user").order_by("-at")
        if not self.is_valid():
            return entries.none()
        chosen = self.cleaned_data
        zone = ZoneInfo(study.time_zone)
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
