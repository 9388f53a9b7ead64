"""Clips that an annotator flagged as private or broken, and the coordinator's ruling."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from annotation.answers.settling import settle_clip
from annotation.models import Answer, ClipStatus
from ingest.audio.spans import Span
from ingest.models import Clip, Recording
from studyapp import audit
from studyapp.errors import Conflict
from studyapp.models import Role, Study, User
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message


def private_spans(recording: Recording) -> list[Span]:
    return [clip.span for clip in recording.clips.filter(status__flag=Answer.Outcome.PRIVATE)]


@transaction.atomic
def decide_flag(clip: Clip, by: User, *, uphold: bool) -> None:
    clip.recording.lock()
    flag = ClipStatus.objects.get(clip=clip).flag
    if not flag:
        raise Conflict("That clip is no longer flagged.")
    clip.flag_decisions.create(upheld=flag if uphold else "", decided_by=by)
    settle_clip(clip)
    action = "keep clip out" if uphold else "put clip back"
    audit.record(
        clip.recording.study, by, action, f"clip {clip.pk}", about=clip.recording.participant_id
    )


@study_view(Role.COORDINATOR)
def flagged_clips(request: HttpRequest, study: Study) -> HttpResponse:
    flagged = study.clip_statuses.exclude(flag="").select_related("participant", "clip__recording")
    page = Paginator(flagged.order_by("flag_upheld", "pk"), 20).get_page(request.GET.get("page"))
    return study_page(request, study, "annotation/flags.html", {"page": page})


@study_view(Role.COORDINATOR)
@require_POST
def decide(request: HttpRequest, study: Study, clip_id: int) -> HttpResponse:
    clip = get_object_or_404(Clip, recording__study=study, pk=clip_id)
    uphold = "put_back" not in request.POST
    with shown_as_message(request):
        decide_flag(clip, signed_in(request), uphold=uphold)
        messages.success(request, "The clip stays out." if uphold else "The clip is back.")
    return redirect("flags", study.slug)
