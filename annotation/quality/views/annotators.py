"""A reviewer's pages about one annotator. A shift is a day's answers, in the study's zone."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.defaultfilters import pluralize
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from annotation.models import Review, Task
from annotation.quality import coaching
from annotation.quality.gold import beside_rulings
from annotation.quality.performance import last_answered, performances, tool_use, work_in
from annotation.quality.review import marks_for_page
from annotation.quality.summaries import count_work
from studyapp.errors import Refusal
from studyapp.models import Role, Study, User
from studyapp.studies.summaries import summary_of
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message


@study_view(Role.REVIEWER)
def annotator_page(request: HttpRequest, study: Study, user_id: int) -> HttpResponse:
    person = _annotator(study, user_id)
    counted, at = summary_of(count_work, study, person.pk)
    context = {
        "person": person,
        "counted": counted,
        "at": at,
        "notes": study.notes.filter(annotator=person).select_related("author").order_by("-pk"),
        "send_backs": study.send_backs.filter(annotator=person).order_by("-pk"),
    }
    return study_page(request, study, "annotation/quality/annotator.html", context)


@study_view(Role.REVIEWER)
def shift_page(request: HttpRequest, study: Study, user_id: int, day: str) -> HttpResponse:
    """Show one annotator's answers on one day, or only the doubtful ones."""
    person = _annotator(study, user_id)
    shift = shown = _shift(study, person, day)
    wrong = [own.answer for own, ruling in beside_rulings(shift) if not own.agrees_with(ruling)]
    if request.GET.get("doubtful"):
        shown = shift.filter(
            Q(latest_answer__too_fast=True)
            | Q(blind_answer__in=wrong)
            | Q(clip__status__review=Review.DISPUTED)
        )
    shown = shown.select_related("batch", "latest_answer", "clip__status")
    shown = shown.order_by("latest_answer__created_at", "latest_answer")
    tasks = shown.prefetch_related("latest_answer__marks__label", "notes")
    page = Paginator(tasks, 100).get_page(request.GET.get("page"))
    context = {
        "person": person,
        "day": day,
        "date": date.fromisoformat(day),
        "page": page,
        "rows": [
            (task, marks_for_page(task.clip, task.latest_answer.marks.all()))
            for task in page
            if task.latest_answer
        ],
        "wrong": wrong,
        "performances": performances(shift),
        "tools": tool_use(shift),
    }
    return study_page(request, study, "annotation/quality/shift.html", context)


@study_view(Role.REVIEWER)
@require_POST
def leave_note(request: HttpRequest, study: Study, user_id: int) -> HttpResponse:
    person = _annotator(study, user_id)
    task = None
    if (task_id := request.POST.get("task", "")[:18]).isdecimal():
        task = get_object_or_404(work_in(study, person), pk=task_id)
    with shown_as_message(request):
        coaching.leave_note(study, person, signed_in(request), request.POST.get("text", ""), task)
        messages.success(request, f"{person} will see the note on their Annotate page.")
    back = request.POST.get("back", "")
    if back.startswith("/") and url_has_allowed_host_and_scheme(back, None):
        return redirect(back)
    return redirect("annotator", study.slug, person.pk)


@study_view(Role.REVIEWER)
@require_POST
def send_back(request: HttpRequest, study: Study, user_id: int) -> HttpResponse:
    person = _annotator(study, user_id)
    day = request.POST.get("day")
    with shown_as_message(request):
        if not day:
            raise Refusal("Say which shift to send back.")
        tasks = work_in(study, person) if day == "all" else _shift(study, person, day)
        sent = coaching.send_back(study, person, tasks, signed_in(request))
        answers = f"{sent.answers:,} answer{pluralize(sent.answers)}"
        messages.success(request, f"Sent back {answers}. Those clips will be heard again.")
    return redirect("annotator", study.slug, person.pk)


@study_view(Role.REVIEWER)
@require_POST
def restore(request: HttpRequest, study: Study, send_back_id: int) -> HttpResponse:
    """Make answers that were sent back count again."""
    sent = get_object_or_404(study.send_backs, pk=send_back_id)
    coaching.restore(sent, signed_in(request))
    messages.success(request, "Those answers count again.")
    return redirect("annotator", study.slug, sent.annotator_id)


def _annotator(study: Study, user_id: int) -> User:
    """Return someone who has worked in the study, even if they have since left it."""
    return get_object_or_404(User, pk=user_id, pk__in=study.batches.values("annotator"))


def _shift(study: Study, person: User, day: str) -> QuerySet[Task]:
    try:
        start = datetime.combine(date.fromisoformat(day), time(), ZoneInfo(study.time_zone))
        bounds = [moment.astimezone(ZoneInfo("UTC")) for moment in (start, start + timedelta(1))]
    except (ValueError, OverflowError):
        raise Http404 from None
    return last_answered(work_in(study, person), *bounds)
