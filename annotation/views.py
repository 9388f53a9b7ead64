"""The annotators' pages, and the study's list of labels."""

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from annotation.labels import add_label, change_label
from annotation.models import Answer, Confidence, Noise, QueueEntry, Source, Stage, Task
from studyapp.access import LISTENERS, signed_in, study_page, study_view
from studyapp.models import Role, Study
from studyapp.refusals import shown_as_message


@study_view(*LISTENERS)
def annotate(request: HttpRequest, study: Study) -> HttpResponse:
    own = Task.objects.filter(
        batch__study=study, batch__annotator=signed_in(request), latest_answer__isnull=False
    ).exclude(latest_answer__outcome=Answer.Outcome.UNDONE)
    unheard = study.queue.filter(state__in=[QueueEntry.State.OPEN, QueueEntry.State.HELD])
    context = {
        "waiting": {stage: unheard.filter(stage=stage).count() for stage in Stage.values},
        "answered": dict(own.values_list("batch__stage").annotate(Count("pk"))),
    }
    return study_page(request, study, "annotation/annotate.html", context)


@study_view(*LISTENERS)
def stage_page(request: HttpRequest, study: Study, stage: str) -> HttpResponse:
    context = {
        "stage": stage,
        "labels": study.labels.filter(offered=True),
        "details": [
            ("source", "Source", "S", Source.choices),
            ("confidence", "Confidence", "C", Confidence.choices),
            ("noise", "Overlapping noise", "V", Noise.choices),
        ],
        "setup": {
            "stage": stage,
            "batches": reverse("api_batches", args=[study.slug]),
            "home": reverse("annotate", args=[study.slug]),
            "user": signed_in(request).pk,
        },
    }
    return study_page(request, study, f"annotation/{stage}.html", context)


@study_view(Role.COORDINATOR)
@require_POST
def save_label(request: HttpRequest, study: Study, label_id: int | None = None) -> HttpResponse:
    name = request.POST.get("name", "")
    with shown_as_message(request):
        if label_id is None:
            add_label(study, name)
        else:
            label = get_object_or_404(study.labels, pk=label_id)
            change_label(label, name=name, offered="offered" in request.POST)
        messages.success(request, "Saved the label.")
    return redirect("settings", study.slug)
