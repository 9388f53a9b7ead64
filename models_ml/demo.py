"""Makes the demo study a trial: trains a model, counts its coughs, and corrects their rate."""

import random
from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.db.models import Max

from annotation.demo import answer_quick_check
from ingest.demo.people import BASELINE_DAYS, PEOPLE, TREATMENT_DAYS
from models_ml.jobs import rates_job, validate_job
from models_ml.measures.rates import measure
from models_ml.models import ClinicalEvent, Period, Score
from models_ml.sampling.locks import lock_model
from models_ml.training.schedule import request_training
from models_ml.trials.periods import period_named, save_period
from models_ml.trials.scores import save_score
from studyapp.flags.checking import ENDS_SOON, check_flags
from studyapp.jobs.queueing import enqueue
from studyapp.models import Participant, ParticipantFlag, Study

PERIODS = {"Baseline": BASELINE_DAYS, "On treatment": TREATMENT_DAYS}
# The coughs per hour at which a made-up severity is 50 of 100.
MIDDLING_RATE = 90


def add_model(study: Study, report: Callable[[str], None]) -> None:
    report("Training a model")
    request_training(study)


def add_measures(study: Study, report: Callable[[str], None]) -> None:
    """Add the trial's periods and what participants reported, and lock the active model."""
    report("Locking the model")
    for name, days in PERIODS.items():
        if period_named(study, name) is None:
            save_period(Period(study=study, name=name, first_day=days[0], last_day=days[-1]))
    for participant in study.participants.filter(code__in=PEOPLE):
        _add_reports(participant)
    lock_model(study.trained_models.get(active=True))


def add_sample(study: Study, report: Callable[[str], None]) -> None:
    """Have the script answer a quick check, and then work out every count and rate."""
    report("Checking a sample of excerpts by script, and counting coughs")
    if not study.batches.filter(stage="check").exists():
        answer_quick_check(study)
    for participant in study.participants.filter(code__in=PEOPLE):
        measure(participant)  # Now, since a rise must be found before its flag can be dated.
    _raise_flags(study)
    for job in (rates_job, validate_job):
        enqueue(job, study)


def _raise_flags(study: Study) -> None:
    """Check for flags, and date each to when a running site would have raised it."""
    check_flags(study)
    for flag in ParticipantFlag.objects.filter(participant__study=study):
        participant = flag.participant
        rise = participant.measured_days.filter(is_raised=True).order_by("day").first()
        last = participant.recordings.aggregate(at=Max("uploaded_at"))["at"]
        ends = participant.planned_end
        since = {
            "rise": rise and participant.midnight(rise.day + timedelta(1)),
            "silent": last and last + timedelta(study.silent_days),
            "battery": last,
            "ending": ends and participant.midnight(ends - ENDS_SOON),
        }.get(flag.kind)
        flag.raised_at = min(flag.raised_at, since or flag.raised_at)
        flag.save(update_fields=["raised_at"])


@transaction.atomic
def _add_reports(participant: Participant) -> None:
    """Add daily severities that roughly follow their coughing, and any exacerbation."""
    person, first_day = PEOPLE[participant.code], participant.enrolled_on
    assert first_day is not None
    chance = random.Random(person.number)
    for day in range(person.stops_on or person.enrolled_days_ago):
        rate = person.awake_rate(day)
        severity = round(100 * rate / (rate + MIDDLING_RATE) + chance.uniform(-7, 7))
        save_score(participant, Score.Instrument.SEVERITY, first_day + timedelta(day), severity)
    if person.exacerbation:
        # They saw a doctor on its second day.
        seen_on = first_day + timedelta(min(person.exacerbation) + 1)
        participant.clinical_events.get_or_create(day=seen_on, kind=ClinicalEvent.Kind.EXACERBATION)
