"""The pages of one model's results, of two compared, and of every detector side by side."""

from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from annotation.models import Purpose, QueueEntry, Stage
from annotation.queue.entries import AMBIGUOUS_ABOVE
from ingest.models import Clip
from models_ml.models import TrainedModel
from models_ml.training.plain_names import described_settings
from models_ml.training.schedule import TrainingRequest
from models_ml.training.summaries import draw_comparison, draw_detectors, draw_model
from models_ml.training.takeover import MARGIN
from models_ml.verdicts.of_comparison import comparison_verdict
from models_ml.verdicts.of_model import accuracy_of
from models_ml.verdicts.situation import evidence_for
from models_ml.verdicts.verdict import name_of
from studyapp.models import Study
from studyapp.studies.summaries import summary_of
from studyapp.web.access import OVERSEERS, study_page, study_view
from studyapp.web.charts import Chart


@study_view(*OVERSEERS)
def model_page(request: HttpRequest, study: Study, number: int) -> HttpResponse:
    record = get_object_or_404(study.trained_models, number=number)
    names = dict(study.labels.values_list("key", "name"))
    context: dict[str, object] = {
        "model": record,
        "other_labels": [(names.get(key, key), one) for key, one in record.other_labels.items()],
        "verdict": accuracy_of(record, evidence_for(record), study.sound),
        "threshold": record.thresholds[study.target],
        "margin": MARGIN,
        "settings": described_settings(record.settings),
    }
    if record.active and "confident_from" in record.settings:
        context["ambiguous"] = _ambiguous_clips(record)
    if record.clips and (drawn := summary_of(draw_model, study, number).figures):
        learning = Chart("Learning curve", "Labelled examples", "Average precision", record.clips)
        context |= drawn | {
            "learning": learning.add("Held-out participants", record.learning_curve),
            "mistakes": [(title, _playable(study, clips)) for title, clips in drawn["worst"]],
        }
    return study_page(request, study, "models_ml/model.html", context)


@study_view(*OVERSEERS)
def compare(request: HttpRequest, study: Study) -> HttpResponse:
    numbers = [request.GET.get(side, "") for side in ("a", "b")]
    if not all(number.isdecimal() and len(number) < 9 for number in numbers):
        raise Http404
    records = [get_object_or_404(study.trained_models.exclude(clips=0), number=n) for n in numbers]
    context: dict[str, object] = {"models": records}
    if drawn := summary_of(draw_comparison, study, records[0].number, records[1].number).figures:
        sides = list(zip(records, drawn["each"], strict=True))
        context |= drawn | {
            "sides": sides,
            "verdict": comparison_verdict(
                [(name_of(record.number), one) for record, one in sides],
                drawn["coughs"],
                study.sound,
            ),
        }
    return study_page(request, study, "models_ml/compare.html", context)


@study_view(*OVERSEERS)
def side_by_side(request: HttpRequest, study: Study) -> HttpResponse:
    pending = study.jobs.filter(kind="train", state__in=["waiting", "running"]).order_by("pk")
    context = {
        "figures": summary_of(draw_detectors, study).figures,
        "pending": [(TrainingRequest.from_subject(job.subject).detector, job) for job in pending],
    }
    return study_page(request, study, "models_ml/detectors.html", context)


def _ambiguous_clips(record: TrainedModel) -> dict[str, int]:
    """Count the clips that a model has scored, the ambiguous ones, and those of them that wait."""
    scored = record.study.queue.filter(
        stage=Stage.COARSE, purpose=Purpose.FIRST, clip__recording__scoring__model=record
    )
    is_ambiguous = Q(uncertainty__gt=AMBIGUOUS_ABOVE)
    return scored.aggregate(
        scored=Count("pk"),
        clips=Count("pk", filter=is_ambiguous),
        waiting=Count("pk", filter=is_ambiguous & ~Q(state=QueueEntry.State.CLOSED)),
    )


def _playable(study: Study, scored: list[tuple[int, float]]) -> list[tuple[Clip, float]]:
    playable = Clip.objects.filter(recording__study=study, status__flag="")
    clips = playable.select_related("recording__participant").in_bulk(dict(scored))
    return [(clips[clip], score) for clip, score in scored if clip in clips]
