"""Compares the active model with people's labels, in recordings that were heard in full."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from django.db.models import Q
from django.utils import timezone

from annotation.exports.coverage import is_fully_heard
from annotation.exports.options import Filters, checked_options
from annotation.exports.selection import RecordingDetails, Selection
from annotation.models import COUGH
from ingest.audio.spans import RATE, Span
from models_ml.detectors.parts.frames import find_events
from models_ml.evaluation.concordance import ParticipantHour, figures, long_enough, matched
from models_ml.measures.counting import hour_start
from models_ml.models import Validation
from models_ml.store.active_model import active_model
from models_ml.store.features import features_of
from models_ml.store.model_files import load_contender
from models_ml.training.takeover import Contender
from studyapp.jobs.running import Postponed
from studyapp.models import Job


def validate_model(job: Job) -> None:
    """Tally marked, detected and matched episodes by hour, and store their figures."""
    study = job.study
    began = timezone.now()
    record = active_model(study)
    contender = load_contender(record, with_folds=True)
    selection = Selection(study, checked_options(Filters, {"label": [COUGH]}))
    hours: dict[tuple[int, float], ParticipantHour] = {}
    recordings = imported = 0
    for whole in filter(is_fully_heard, selection.wholes()):
        recordings += 1
        if whole.is_complete:
            imported += 1
        for key, field, amount in _tallies(selection, contender, whole):
            unit = hours.setdefault(key, ParticipantHour(key[0]))
            setattr(unit, field, getattr(unit, field) + amount)
    units = list(hours.values())
    counts = {
        "model": record.number,
        "recordings": recordings,
        "imported_recordings": imported,
        "participants": len({unit.participant for unit in units}),
        "recorded_hours": sum(unit.hours for unit in units),
        **{
            name: sum(getattr(unit, name) for unit in units)
            for name in ("marked", "detected", "matched")
        },
    }
    rated = long_enough(units) if units else []
    pairs = sorted((unit.marked / unit.hours, unit.detected / unit.hours) for unit in rated)
    found = counts | {"clock_hours": len(pairs)} | (figures(units) if units else {})
    if study.erasures.filter(Q(done_at=None) | Q(done_at__gte=began)).exists():
        raise Postponed("Data was erased meanwhile, so it will start again.")
    Validation.objects.update_or_create(
        model=record, defaults={"made_at": began, "figures": found, "pairs": pairs}
    )


def _tallies(
    selection: Selection, contender: Contender, whole: RecordingDetails
) -> Iterator[tuple[tuple[int, float], str, float]]:
    recording, person = whole.recording, selection.people[whole.recording.participant_id]
    # A model that has learned from this person would flatter itself.
    model = contender.fitted.without(person.pk)
    scores = model.scores(features_of(recording, contender.detector))[:, 0]
    events = find_events(
        scores, contender.detector.hop, recording.samples, contender.thresholds["cough"]
    )
    detected, marked = [span for span, _ in events], [event.span for event in whole.events]
    # A recording with no believable time is set apart from every other, in the distant past.
    timed = recording.started_at and not recording.clock_is_impossible
    start = recording.started_at.timestamp() if timed and recording.started_at else 0

    def key(sample: int) -> tuple[int, float]:
        hour = hour_start(start + sample / RATE, person.zone if timed else ZoneInfo("UTC"))
        return person.pk, hour if timed else -(recording.pk + hour / 10**7)

    for second in range(0, recording.samples, RATE):
        yield (
            key(second),
            "hours",
            Span(second, min(second + RATE, recording.samples)).length / RATE / 3600,
        )
    for field, spans in (
        ("marked", marked),
        ("detected", detected),
        ("matched", matched(marked, detected)),
    ):
        yield from ((key(span.start // RATE * RATE), field, 1) for span in spans)
