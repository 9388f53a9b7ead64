"""The pages about the labels as a whole: agreement, gold, and each clip's history."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from annotation.models import Answer, Purpose, Review, Task
from annotation.quality.gold import beside_rulings, count_gold
from annotation.quality.review import marks_for_page, set_gold, waiting_for_review
from annotation.quality.summaries import CountedAgreement, agreement_of, count_overview
from annotation.quality.verdict import TARGET, Verdict, verdict_on
from ingest.models import Clip
from studyapp.models import Role, Study
from studyapp.studies.summaries import summary_of
from studyapp.web.access import OVERSEERS, signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message


@study_view(*OVERSEERS)
def overview(request: HttpRequest, study: Study) -> HttpResponse:
    """Show the verdict on the labels, what waits for a reviewer, and each annotator's work."""
    counted, at = summary_of(count_overview, study)
    waiting, agreed = waiting_for_review(study), agreement_of(study)
    context = {
        "counted": counted,
        "at": min(filter(None, (at, agreed.at)), default=None),
        "waiting": waiting,
        "gold": count_gold(study),
        "target": TARGET,
        "inter_rater": agreed.inter_rater,
        "verdict": _verdict(study, agreed, waiting["total"], counted.get("drifting", 0)),
    }
    return study_page(request, study, "annotation/quality/overview.html", context)


@study_view(*OVERSEERS)
def agreement(request: HttpRequest, study: Study) -> HttpResponse:
    agreed = agreement_of(study)
    context = {"figures": agreed.tables, "at": agreed.at, "verdict": _verdict(study, agreed)}
    return study_page(request, study, "annotation/quality/agreement.html", context)


@study_view(Role.REVIEWER)
def gold_clips(request: HttpRequest, study: Study) -> HttpResponse:
    reviewed = study.clip_statuses.filter(review=Review.REVIEWED, flag="").select_related("clip")
    page = Paginator(reviewed.order_by("-gold", "-pk"), 20).get_page(request.GET.get("page"))
    tests = beside_rulings(Task.objects.filter(clip__in=[s.pk for s in page], purpose=Purpose.GOLD))
    rows = [
        (status, [own.agrees_with(ruling) for own, ruling in tests if own.clip == status.pk])
        for status in page
    ]
    context = {
        "page": page,
        "rows": [(status, sum(right), len(right)) for status, right in rows],
        "gold": count_gold(study),
    }
    return study_page(request, study, "annotation/quality/gold.html", context)


@study_view(Role.REVIEWER)
@require_POST
def change_gold(request: HttpRequest, study: Study, clip_id: int) -> HttpResponse:
    """Add a reviewed clip to the gold, or remove it."""
    clip = get_object_or_404(Clip, recording__study=study, pk=clip_id)
    gold = "add" in request.POST
    with shown_as_message(request):
        set_gold(clip, signed_in(request), gold=gold)
        messages.success(request, f"Clip {clip.pk} is {'now' if gold else 'no longer'} gold.")
    return redirect("gold", study.slug)


@study_view(*OVERSEERS)
def clip_history(request: HttpRequest, study: Study, clip_id: int) -> HttpResponse:
    clip = get_object_or_404(Clip, recording__study=study, pk=clip_id)
    answers = Answer.objects.filter(task__clip=clip).select_related("task__batch__annotator")
    private = clip.status.flag == Answer.Outcome.PRIVATE
    context = {
        "clip": clip,
        "private": private,
        "history": [
            (answer, [] if private else marks_for_page(clip, answer.marks.all()))
            for answer in answers.prefetch_related("marks__label").order_by("pk")
        ],
    }
    return study_page(request, study, "annotation/quality/clip.html", context)


def _verdict(
    study: Study, agreed: CountedAgreement, to_review: int = 0, drifting: int = 0
) -> Verdict:
    if agreed.inter_rater is None:
        return Verdict("", "Agreement is being counted again.", "", ["Reload in a minute."])
    return verdict_on(
        agreed.inter_rater,
        to_review=to_review,
        drifting=drifting,
        has_second_answers=study.repeat_share > 0 or study.answers_required > 1,
    )
