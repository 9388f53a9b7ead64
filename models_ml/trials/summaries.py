"""The figures on the pages of rates, which are worked out over a whole study."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from models_ml.measures.inputs import needs_model
from models_ml.measures.rises import current_rises
from models_ml.models import CountingLock
from models_ml.sampling.cells import ParticipantTally
from models_ml.sampling.estimate import listening_needed
from models_ml.sampling.locks import lock_of
from models_ml.sampling.stored_tallies import stored_tallies
from models_ml.sampling.sway import sway_of
from models_ml.trials.columns import figure_as_dict
from models_ml.trials.figures import Window, tallies_to_aim_at
from models_ml.trials.methods import Methods
from models_ml.trials.report import Report
from models_ml.verdicts.of_rates import rate_verdict
from models_ml.verdicts.of_trial import change_verdict
from studyapp.models import Participant, Study
from studyapp.studies.summaries import pieces, summary_named


@dataclass
class Forecast:
    """How much more listening a lock's goal needs, and how many of its groups are short of it."""

    seconds: float
    short: int
    groups: int


def report_of(
    study: Study,
    window: Window = Window.RECORDED,
    people: Sequence[Participant] | None = None,
    tallies: Mapping[int, ParticipantTally] | None = None,
) -> Report:
    """Return a report: by default of everyone past screening, from the stored tallies."""
    if people is None:
        people = list(study.participants.filter(has_joined=True))
    if tallies is None:
        tallies = stored_tallies(people)
    return Report(people, tallies, list(study.periods.all()), window, study.control_arm)


def forecast(lock: CountingLock, report: Report) -> Forecast:
    """Forecast the listening for the goal, which applies to the rates over all recorded time."""
    report = report.in_window(Window.RECORDED)
    rows = [report.whole]
    if lock.goal_is_for_each:
        rows = report.by_own_period or report.by_participant
    groups = [
        report.cells([row.participant] if row.participant else report.people, row.period)
        for row in rows
        if row.episodes
    ]
    needed = [
        max(listening_needed(tally, lock.goal_percent / 100) for tally in tallies_to_aim_at(cells))
        for cells in groups
    ]
    return Forecast(sum(needed), sum(map(bool, needed)), len(needed))


def whole_study(study: Study, report: Report) -> dict[str, Any]:
    """Return the study's rates and what they rest on, as JSON can hold them."""
    whole, methods = report.whole, Methods.of(study, report)
    needed = methods.lock and round(forecast(methods.lock, report).seconds)
    if needed and not methods.excerpts_heard:  # There is nothing to forecast from yet.
        needed = None
    return {
        "episodes_per_hour": figure_as_dict(whole.episodes, is_scored=whole.is_scored),
        "coughs_per_hour": figure_as_dict(whole.coughs, is_scored=whole.is_scored),
        "window": str(report.window),
        "participants": whole.participants,
        "recorded_hours": round(whole.figures.recorded_s / 3600, 4),
        "unsampled_seconds": round(whole.figures.waiting_s, 3),
        "more_listening_seconds": needed,
        **methods.as_dict(),
    }


@summary_named("rates")
def draw_rates(study: Study, window: str, reader: str, measure: str = "episodes") -> dict[str, Any]:
    """Render the page of rates. Unless `reader` is "unblinded", nothing in it tells of arms."""
    recorded = report_of(study)
    report = recorded.in_window(Window(window))
    methods = Methods.of(study, recorded)
    lock = methods.lock
    needed = forecast(lock, recorded) if lock else None
    context = {
        "study": study,
        "report": report,
        "measure": measure,
        "methods": methods,
        "lock": lock,
        "forecast": needed,
        "shows_arms": reader == "unblinded" and any(person.arm for person in report.people),
        "rising": set(current_rises(study).values_list("pk", flat=True)),
    }
    drawn = pieces("models_ml/rates", context, "headline", "progress", "tables", "methods")
    verdict = rate_verdict(
        report.whole,
        is_locked=lock is not None,
        is_short_of_goal=bool(needed and needed.short),
        left_out=methods.left_out,
        members=report.by_participant,
        sound=study.sound,
        needs_model=needs_model(study),
    )
    verdicts = {"verdict": verdict}
    if reader == "unblinded":
        for_each = bool(lock and lock.goal_is_for_each)
        verdicts["change"] = change_verdict(
            report, is_locked=bool(lock), goal_is_for_each=for_each, sound=study.sound
        )
    return {**drawn, **{name: asdict(one) for name, one in verdicts.items()}}


@summary_named("study_rate")
def draw_study_rate(study: Study) -> dict[str, str]:
    """Render the whole study's rate, for the dashboard."""
    report = report_of(study)
    context = {
        "study": study,
        "whole": report.whole,
        "lock": lock_of(study),
        "waits_for_model": report.has_unscored_audio and needs_model(study),
    }
    return pieces("models_ml/rates", context, "in_brief")


@summary_named("sway")
def draw_sway(study: Study) -> dict[str, str]:
    """Render whether proposals sway the answers of the quick check."""
    return pieces("models_ml", {"sway": sway_of(study)}, "sway")
