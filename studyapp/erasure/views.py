"""Withdrawal, on the coordinator's page and the participant's, and the receipts."""

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from studyapp.erasure.finishing import unfinished_jobs
from studyapp.erasure.forms import WithdrawalForm
from studyapp.erasure.whole_study import deletions_seen_by
from studyapp.models import Erasure, Role, Study, User
from studyapp.participants.private_link import owner_of
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.refusals import shown_on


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
    """Let a participant withdraw or erase, through their private link."""
    participant = owner_of(token)
    form = WithdrawalForm(request.POST or None)
    if form.is_valid():
        with shown_on(form):
            erasure = form.carry_out(participant, "the participant")
            return redirect("receipt", erasure.number) if erasure else redirect("own_page", token)
    context = {"form": form, "participant": participant, "token": token}
    return render(request, "studyapp/withdraw_oneself.html", context)


@login_not_required
def receipt(request: HttpRequest, number: str) -> HttpResponse:
    """Show an erasure's receipt to anyone who has its number."""
    erasure = get_object_or_404(Erasure.objects.select_related("study"), number=number)
    context: dict[str, object] = {"erasure": erasure}
    user = request.user
    if isinstance(user, User) and deletions_seen_by(user).filter(pk=erasure.pk).exists():
        # The study's own Jobs page has gone, so this is where a failure shows.
        job = unfinished_jobs().filter(study=erasure.study, subject=erasure.pk).first()
        context |= {"oversees_deletion": True, "job": job}
    return render(request, "studyapp/receipt.html", context)


@study_view(Role.COORDINATOR)
def receipts(request: HttpRequest, study: Study) -> HttpResponse:
    page = Paginator(study.erasures.order_by("-pk"), 50).get_page(request.GET.get("page"))
    return study_page(request, study, "studyapp/receipts.html", {"page": page})
