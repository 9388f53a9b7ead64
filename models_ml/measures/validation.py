"""Compares the active model with people's labels, in recordings that were heard in full."""

from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

from django.db.models import Q
from django.utils import timezone

from annotation.events.episodes import as_episodes
from annotation.events.matching import paired_onsets
from annotation.events.same_event import ONE_COUGH
from annotation.exports.coverage import is_fully_heard
from annotation.exports.options import Filters, checked_options
from annotation.exports.selection import RecordingDetails, Selection
from annotation.models import Event
from ingest.audio.spans import RATE, Span, covers
from ingest.models import Recording
from ingest.recordings.playback import samples_of
from models_ml.detectors.parts.finding import Find
from models_ml.evaluation.concordance import ParticipantHour, figures, long_enough, matched
from models_ml.measures.counting import hour_start
from models_ml.models import Validation
from models_ml.store.active_model import active_model
from models_ml.store.features import opened_features
from models_ml.store.model_files import load_contender
from models_ml.training.takeover import Contender
from studyapp.jobs.running import Postponed
from studyapp.models import Job, Participant

UNBIASED_BY_UNCOUNTED = ("marked", "matched", "sensitivity", "false_alarms_per_hour")


def validate_model(job: Job) -> None:
    """Tally marked, detected and matched episodes and coughs by hour, and store their figures."""
    study = job.study
    began = timezone.now()
    record = active_model(study)
    contender = load_contender(record, with_folds=True)
    selection = Selection(study, checked_options(Filters, {"label": [study.target]}))
    gap, has_single_coughs = study.gap_samples, study.sound.is_cough
    hours = _Hours()
    recordings = imported = uncounted = 0
    for whole in filter(_is_fairly_heard, selection.wholes()):
        recordings += 1
        if whole.is_complete:
            imported += 1
        person = selection.people[whole.recording.participant_id]
        finds = _found(contender, whole.recording, study.target)
        marked = as_episodes((event.span for event in whole.events), gap)
        detected = [find.span for find in finds]
        sides = (marked, detected, matched(marked, detected))
        starts = [[span.start for span in side] for side in sides]
        unknown = _without_onsets(whole.events, finds, gap) if has_single_coughs else []
        uncounted += len(unknown)
        hours.add(whole.recording, person, starts, _onsets(whole.events, finds, unknown))
    units = [episodes for episodes, _ in hours.units.values()]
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
    if has_single_coughs:
        found |= _cough_figures([coughs for _, coughs in hours.units.values()], uncounted)
    if study.erasures.filter(Q(done_at=None) | Q(done_at__gte=began)).exists():
        raise Postponed("Data was erased meanwhile, so it will start again.")
    Validation.objects.update_or_create(
        model=record, defaults={"made_at": began, "figures": found, "pairs": pairs}
    )


def _is_fairly_heard(whole: RecordingDetails) -> bool:
    """Leave out hand-picked excerpts, since people pick the model's finds and not its misses."""
    statuses = [status for status in whole.statuses if status.flag or not status.hand_picked]
    return is_fully_heard(replace(whole, statuses=statuses))


class _Hours:
    """Tallies of episodes and of single coughs, for each participant's hour of the clock."""

    def __init__(self) -> None:
        self.units: dict[tuple[int, float], tuple[ParticipantHour, ParticipantHour]] = {}

    def add(
        self,
        recording: Recording,
        person: Participant,
        episodes: Sequence[Sequence[int]],
        coughs: Sequence[Sequence[int]],
    ) -> None:
        """Add a recording's time, and where its marked, detected and matched events begin."""
        # A recording with no believable time is set apart from every other, in the distant past.
        timed = recording.started_at and not recording.clock_is_impossible
        start = recording.started_at.timestamp() if timed and recording.started_at else 0

        def units(sample: int) -> tuple[ParticipantHour, ParticipantHour]:
            hour = hour_start(start + sample // RATE, person.zone if timed else ZoneInfo("UTC"))
            key = person.pk, hour if timed else -(recording.pk + hour / 10**7)
            if key not in self.units:
                self.units[key] = ParticipantHour(person.pk), ParticipantHour(person.pk)
            return self.units[key]

        for second in range(0, recording.samples, RATE):
            for unit in units(second):
                unit.hours += min(RATE, recording.samples - second) / RATE / 3600
        for kind, (marked, detected, paired) in enumerate((episodes, coughs)):
            for sample in marked:
                units(sample)[kind].marked += 1
            for sample in detected:
                units(sample)[kind].detected += 1
            for sample in paired:
                units(sample)[kind].matched += 1


def _found(contender: Contender, recording: Recording, target: str) -> list[Find]:
    # A model that has learned from this person would flatter itself.
    model = contender.fitted.without(recording.participant_id)
    with opened_features(recording, contender.detector) as features, samples_of(recording) as read:
        audio = contender.scored(features, recording.samples, read, model)
        threshold = {target: contender.thresholds[target]}
        return audio.finds(threshold, exact_edges=contender.has_exact_edges)


def _without_onsets(events: Sequence[Event], finds: Sequence[Find], gap: int) -> list[Span]:
    """Return the episodes whose single coughs people, or the model, did not place."""
    unmarked = [event.span for event in events if event.known_onsets is None]
    return as_episodes([*unmarked, *(find.span for find in finds if not find.coughs)], gap)


def _onsets(
    events: Sequence[Event], finds: Sequence[Find], unknown: Sequence[Span]
) -> tuple[list[int], list[int], list[int]]:
    """Return the marked, detected and matched onsets, outside episodes that have none marked."""
    left_out = [Span(start - ONE_COUGH, end + ONE_COUGH) for start, end in unknown]
    marked = [at for event in events for at in event.onsets if not covers(left_out, at)]
    detected = [
        one.start for find in finds for one in find.coughs if not covers(left_out, one.start)
    ]
    return marked, detected, [marked[place] for place in paired_onsets(marked, detected)]


def _cough_figures(units: Sequence[ParticipantHour], uncounted: int) -> dict[str, object]:
    """Return the figures for single coughs, under names that begin with coughs_."""
    found: dict[str, object] = {
        name: sum(getattr(unit, name) for unit in units)
        for name in ("marked", "detected", "matched")
    }
    if not found["marked"]:
        return {"uncounted_episodes": uncounted}
    found |= figures(units)
    if uncounted:
        # Leaving out true coughs and keeping every false alarm would bias all the others.
        found = {name: found[name] for name in UNBIASED_BY_UNCOUNTED}
    return {f"coughs_{name}": value for name, value in found.items()} | {
        "uncounted_episodes": uncounted
    }
