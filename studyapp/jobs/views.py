"""The page that lists a study's jobs, and retries a failed one."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from studyapp.jobs.queueing import retry
from studyapp.jobs.running import STALLED_AFTER
from studyapp.models import Job, Role, Study
from studyapp.web.access import OVERSEERS, roles_in, signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message

RETRIERS = (Role.COORDINATOR, Role.RESEARCHER)


@study_view(*OVERSEERS)
def job_list(request: HttpRequest, study: Study) -> HttpResponse:
    urgency = Case(When(state="failed", then=0), When(state="running", then=1), default=2)
    open_jobs = study.jobs.filter(state__in=["failed", "running", "waiting"])
    page = Paginator(open_jobs.order_by(urgency, "pk"), 50).get_page(request.GET.get("page"))
    done = study.jobs.filter(state=Job.State.DONE).order_by("-pk")[:10]
    context = {
        "page": page,
        "done": done,
        "busy": open_jobs.exclude(state="failed").exists(),
        "failed": study.jobs.filter(state=Job.State.FAILED).count(),
        "is_stalled": _is_stalled(study),
        "may_retry": not roles_in(study, signed_in(request)).isdisjoint(RETRIERS),
    }
    return study_page(request, study, "studyapp/jobs.html", context)


@study_view(*RETRIERS)
@require_POST
def retry_job(request: HttpRequest, study: Study, job_id: int) -> HttpResponse:
    with shown_as_message(request):
        retry(get_object_or_404(study.jobs, pk=job_id))
        messages.success(request, "The job will run again.")
    return redirect("jobs", study.slug)


def _is_stalled(study: Study) -> bool:
    """Say whether a job is overdue while no worker has lately been at work on any study."""
    lately = timezone.now() - STALLED_AFTER
    if not study.jobs.filter(state=Job.State.WAITING, due_at__lt=lately).exists():
        return False
    running = Job.objects.filter(state=Job.State.RUNNING, alive_at__gt=lately)
    # Between two short jobs none is running, but the last to finish is recent.
    newest_done = study.jobs.filter(state=Job.State.DONE).order_by("-pk")[:1]
    is_moving = any(job.finished_at and job.finished_at > lately for job in newest_done)
    return not (running.exists() or is_moving)
