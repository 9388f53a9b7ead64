"""The coordinator's page of flagged clips."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from annotation.answers.flags import also_recorded, decide_flag
from annotation.models import Answer
from ingest.models import Clip
from studyapp.models import Role, Study
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message


@study_view(Role.COORDINATOR)
def flagged_clips(request: HttpRequest, study: Study) -> HttpResponse:
    flagged = study.clip_statuses.exclude(flag="").select_related("participant", "clip__recording")
    page = Paginator(flagged.order_by("flag_upheld", "pk"), 20).get_page(request.GET.get("page"))
    rows = [
        (status, also_recorded(status.clip) if status.flag == Answer.Outcome.PRIVATE else [])
        for status in page
    ]
    return study_page(request, study, "annotation/flags.html", {"page": page, "rows": rows})


@study_view(Role.COORDINATOR)
@require_POST
def decide(request: HttpRequest, study: Study, clip_id: int) -> HttpResponse:
    clip = get_object_or_404(Clip, recording__study=study, pk=clip_id)
    uphold = "put_back" not in request.POST
    with shown_as_message(request):
        decide_flag(clip, signed_in(request), uphold=uphold)
        messages.success(
            request, "The clip stays out." if uphold else "The clip is back in the study."
        )
    return redirect("flags", study.slug)
