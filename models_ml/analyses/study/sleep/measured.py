"""Lets measured sleep divide a study's rates into awake and asleep, where the diary is silent."""

from collections.abc import Collection, Mapping
from typing import Any

from ingest.adherence.intervals import Interval
from ingest.adherence.totals import note_change
from models_ml.analyses.sleep import ANALYSIS
from models_ml.analyses.study.stored_values import passed_values
from models_ml.jobs import analyse_job
from models_ml.sampling.locks import counting_settings, lock_of
from studyapp.jobs.queueing import enqueue
from studyapp.models import Participant, Study


def measured_sleep(participant: Participant) -> list[Interval]:
    """Return each night's sleep period, from sleep onset to final waking.

    The wakings within it stay in. A cough often causes one, and leaving them out would move just
    those coughs from the asleep rate to the awake rate.
    """
    periods = passed_values(participant.study).filter(
        run__participant=participant, run__analysis=ANALYSIS.name, metric="sleep_period"
    )
    return list(periods.order_by("start").values_list("start", "end"))


def sources_of_sleep(study: Study, settings: Mapping[str, Any]) -> str:
    """Say in a sentence or two where the sleep times of a study's rates came from."""
    night = f"{settings['night_from']:02}:00 to {settings['night_until']:02}:00"
    if not (settings["use_measured_sleep"] and ANALYSIS.name in study.analyses):
        return f"Sleep was taken from diaries where there were any, and otherwise as {night}."
    return (
        "Sleep was taken from diaries where there were any, then from bedside audio, and "
        f"otherwise as {night}. From audio it ran from sleep onset to final waking, if that was 3 "
        f"hours or more, by version {ANALYSIS.version} of the sleep analysis, which has been "
        "tested only on generated nights."
    )


def follow_values(study: Study, analysis: str, participants: Collection[int]) -> None:
    """Have participants counted again when their sleep has changed, if rates depend on it."""
    if analysis != ANALYSIS.name or not participants:
        return
    if study.use_measured_sleep or counting_settings(study, lock_of(study))["use_measured_sleep"]:
        note_change(participants)
        # That also marks their analyses as out of date, until this finds nothing to do.
        enqueue(analyse_job, study)
