"""The form on which a withdrawal or an erasure is asked for."""

from datetime import UTC, datetime, time, timedelta
from typing import Any

from django import forms

from studyapp.erasure.erasing import request_erasure
from studyapp.models import Erasure, Participant, User
from studyapp.participants.lifecycle import change_status
from studyapp.web.forms import DayField


class ClockField(forms.TimeField):
    widget = forms.TimeInput({"type": "time"})


class WithdrawalForm(forms.Form):
    wish = forms.ChoiceField(
        label="What should happen?",
        widget=forms.RadioSelect,
        choices=[
            ("stop", "Stop, and keep the data so far"),
            ("period", "Erase a period, and carry on"),
            ("everything", "Stop, and erase everything"),
        ],
    )
    first_day = DayField(label="First day to erase")
    from_time = ClockField(label="From this time (optional)", required=False)
    last_day = DayField(label="Last day to erase")
    until_time = ClockField(label="Until this time (optional)", required=False)
    sure = forms.BooleanField(label="I understand that this cannot be undone")

    def period_fields(self) -> list[forms.BoundField]:
        """Return the fields that the page shows only once a period is chosen."""
        return [self[name] for name in ("first_day", "from_time", "last_day", "until_time")]

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        days = [values.get("first_day"), values.get("last_day")]
        if values.get("wish") == "period" and not all(days):
            raise forms.ValidationError("Give the first and the last day of the period.")
        if values.get("wish") != "period" and any(days):
            raise forms.ValidationError("You gave days, but did not choose to erase a period.")
        return values

    def carry_out(self, participant: Participant, by: User | str) -> Erasure | None:
        """Withdraw the participant or request the erasure. Return the erasure, if any."""
        values, period = self.cleaned_data, None
        if values["wish"] == "stop":
            user = by if isinstance(by, User) else None
            change_status(participant, Participant.Status.WITHDRAWN, user)
            return None
        if values["wish"] == "period":
            since = datetime.combine(values["first_day"], values["from_time"] or time())
            until = datetime.combine(values["last_day"], values["until_time"] or time())
            if values["until_time"] is None:
                until += timedelta(days=1)
            # Where the clocks changed and a time has two readings, the period takes in both.
            period = min(_readings(since, participant)), max(_readings(until, participant))
        return request_erasure(participant, by, period=period)[0]


def _readings(local: datetime, participant: Participant) -> list[datetime]:
    """Return both moments that a local time can mean. They differ only at a clock change."""
    return [local.replace(tzinfo=participant.zone, fold=fold).astimezone(UTC) for fold in (0, 1)]
