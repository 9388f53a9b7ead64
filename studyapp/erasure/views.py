"""Withdrawal, on the coordinator's page and the participant's, and the receipts."""

from datetime import UTC, datetime, time, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from studyapp.erasure.erasing import request_erasure
from studyapp.models import Erasure, Participant, Role, Study, User
from studyapp.participants.lifecycle import change_status
from studyapp.participants.private_link import owner_of
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.forms import DayField
from studyapp.web.refusals import shown_on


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
    first_day = DayField(label="For a period: first day")
    from_time = ClockField(label="from, if not midnight", required=False)
    last_day = DayField()
    until_time = ClockField(label="until, if not the end of the day", required=False)
    sure = forms.BooleanField(label="I understand that this cannot be undone")

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        days = [values.get("first_day"), values.get("last_day")]
        if values.get("wish") == "period" and not all(days):
            raise forms.ValidationError("Give the first and the last day of the period.")
        if values.get("wish") != "period" and any(days):
            raise forms.ValidationError("You gave days, but did not choose to erase a period.")
        return values

    def carry_out(self, participant: Participant, by: User | str) -> Erasure | None:
        values, period = self.cleaned_data, None
        if values["wish"] == "stop":
            user = by if isinstance(by, User) else None
            change_status(participant, Participant.Status.WITHDRAWN, user)
            return None
        if values["wish"] == "period":
            since = datetime.combine(values["first_day"], values["from_time"] or time())
            until = datetime.combine(values["last_day"], values["until_time"] or time())
            until += timedelta(values["until_time"] is None)
            # Where the clocks changed and a time has two readings, the period takes in both.
            since, until = (
                outer(at.replace(tzinfo=participant.zone, fold=f).astimezone(UTC) for f in (0, 1))
                for outer, at in ((min, since), (max, until))
            )
            period = since, until
        return request_erasure(participant, by, period=period)[0]


@study_view(Role.COORDINATOR)
def withdraw(request: HttpRequest, study: Study, participant_id: int) -> HttpResponse:
    participant = get_object_or_404(study.participants, pk=participant_id)
    form = WithdrawalForm(request.POST or None)
    if form.is_valid():
        with shown_on(form):
            if erasure := form.carry_out(participant, signed_in(request)):
                return redirect("receipt", erasure.number)
            messages.success(request, f"{participant} has withdrawn. Their data is kept.")
            return redirect("participant", study.slug, participant.pk)
    context = {"form": form, "participant": participant}
    return study_page(request, study, "studyapp/withdraw.html", context)


@login_not_required
def withdraw_oneself(request: HttpRequest, token: str) -> HttpResponse:
    participant, form = owner_of(token), WithdrawalForm(request.POST or None)
    if form.is_valid():
        with shown_on(form):
            erasure = form.carry_out(participant, "the participant")
            return redirect("receipt", erasure.number) if erasure else redirect("own_page", token)
    context = {"form": form, "participant": participant, "token": token}
    return render(request, "studyapp/withdraw_oneself.html", context)


@login_not_required
def receipt(request: HttpRequest, number: str) -> HttpResponse:
    erasure = get_object_or_404(Erasure.objects.select_related("study"), number=number)
    return render(request, "studyapp/receipt.html", {"erasure": erasure})


@study_view(Role.COORDINATOR)
def receipts(request: HttpRequest, study: Study) -> HttpResponse:
    page = Paginator(study.erasures.order_by("-pk"), 50).get_page(request.GET.get("page"))
    return study_page(request, study, "studyapp/receipts.html", {"page": page})
