"""Adds predictions, counts and features to exports and the API."""

import io
import json
from collections.abc import Iterator
from datetime import date, datetime
from itertools import groupby
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet

from annotation.answers.flags import private_spans
from annotation.exports.selection import Selection
from annotation.exports.table_definition import (
    CHUNK,
    Column,
    File,
    Table,
    field,
    of_coughs,
    of_recording,
    of_span,
)
from annotation.models import Answer
from ingest.audio.spans import RATE
from ingest.models import Clip
from models_ml.measures.rates import bring_up_to_date, measure, outdated
from models_ml.models import ClinicalEvent, DayMeasure, Detection, HourMeasure
from studyapp.models import Study


def tables() -> list[Table]:
    """Return the tables that an export can ask for, in the order that they are written."""
    return [PREDICTIONS, HOURS, DAYS, CLINICAL_EVENTS]


def prepare_export(study: Study, options: dict[str, Any]) -> None:
    """Before an export, make sure of an active model and fresh measures, if it needs them."""
    from models_ml.store.active_model import active_model  # Web processes import this module.

    if options["features"]:
        active_model(study)
    if options["measures"]:
        for participant in outdated(study):
            measure(participant)


def prepare_query(study: Study, options: dict[str, Any]) -> None:
    """Before the API lists measures, bring them up to date."""
    if options.get("measures"):
        bring_up_to_date(study)


def feature_files(selection: Selection) -> Iterator[File]:
    """Yield the active model's features for each chosen clip, if they were asked for."""
    from models_ml.detectors.parts.frames import frames_of
    from models_ml.store.features import audio_features_of
    from models_ml.store.model_files import load_contender

    if not selection.options["features"]:
        return
    record = selection.study.trained_models.get(active=True)
    detector = load_contender(record).detector
    about = {
        "model": record.number,
        "detector": detector.name,
        "frames_a_second": RATE / detector.hop,
    }
    yield "features/about.json", [json.dumps(about | {"settings": detector.settings}, indent=2)]
    clips = (
        selection.clips()
        .filter(flag="")
        .select_related("clip__recording")
        .order_by("clip__recording", "pk")
    )
    for recording, own in groupby(clips.iterator(CHUNK), lambda status: status.clip.recording):
        features = audio_features_of(recording, detector).astype(np.float32)
        for span in private_spans(recording):
            features[frames_of(span, detector.hop)] = np.nan
        for status in own:
            file = io.BytesIO()
            np.save(file, features[frames_of(status.clip.span, detector.hop)])
            yield f"features/{status.pk}.npy", [file.getvalue()]


def _predictions(selection: Selection) -> QuerySet[Detection]:
    private = Clip.objects.filter(
        recording=OuterRef("recording"),
        status__flag=Answer.Outcome.PRIVATE,
        start__lt=OuterRef("end"),
        end__gt=OuterRef("start"),
    )
    found = Detection.objects.filter(
        selection.of_recordings("recording__"), recording__scoring__isnull=False
    )
    if selection.labels:
        found = found.filter(label_key__in=[label.key for label in selection.labels])
    return (
        found.exclude(Exists(private))
        .select_related("recording__scoring__model")
        .order_by("recording", "start")
    )


def _by_day(model: Any, selection: Selection, order: str) -> QuerySet:
    return model.objects.filter(
        participant__in=selection.people, day__range=selection.days
    ).order_by("participant__code", order)


_FILE, _PARTICIPANT, _RECORDING = of_recording(lambda detection: detection.recording)
PREDICTIONS = Table(
    "predictions",
    "What the model found, at its own threshold. These are no labels: nobody has checked them.",
    _predictions,
    [
        _FILE,
        _PARTICIPANT,
        *of_span(),
        Column(
            "started_at",
            datetime,
            "When it began, in UTC.",
            lambda s, d: s.moment(d.recording.participant_id, d.recording.time_at(d.start)),
        ),
        Column("label", str, "Such as cough.", lambda s, d: d.label_key),
        Column("score", float, "0 to 1.", lambda s, d: round(d.score, 6)),
        Column(
            "model",
            int,
            "The model's number. 0 is the starter.",
            lambda s, d: d.recording.scoring.model.number,
        ),
        _RECORDING,
        *of_coughs(),
    ],
    option="predictions",
)

_WHOSE = [
    Column(
        "participant", str, "The participant's code.", lambda s, row: s.code(row.participant_id)
    ),
    Column("day", date, "In their own zone.", lambda s, row: s.day(row.participant_id, row.day)),
]
_COUNTS = [
    field("recorded_s", float, "Recorded time that was counted, silence included."),
    field(
        "episodes", int, "Coughing episodes: people's labels where they exist, else the model's."
    ),
    field("episodes_per_hour", float, "Per recorded hour."),
    field("cough_seconds", int, "Seconds of the clock that an episode touches."),
    field("bouts", int, "Runs of episodes with no longer gap than the study's setting."),
    field("others_episodes", int, "Marked as another person's or the TV's, and not in episodes."),
    field("labelled_episodes", int, "How many of the episodes a person marked."),
    field("heard_s", float, "How much of the recorded time people have settled."),
    field("model_episodes", int, "What the model alone counts. Empty if any audio is not scored."),
    field("counted_by", str, "The numbers of the models behind it. 0 is the starter."),
]
_SINGLE_COUGHS = [
    field("coughs", int, "Single coughs. Empty if any episode's were not counted."),
    field("coughs_per_hour", float, "Per recorded hour."),
    field(
        "onset_seconds", int, "Cough-seconds: seconds of the clock in which a single cough begins."
    ),
    Column(
        "uncounted_episodes",
        int,
        "The episodes whose single coughs were not counted.",
        lambda s, row: row.uncounted_episodes if s.study.sound.is_cough else None,
    ),
    field("model_coughs", int, "The single coughs that the model alone would have counted."),
]
HOURS = Table(
    "hours",
    "Cough measures for each hour in which something was recorded. A missing hour is a gap.",
    lambda selection: _by_day(HourMeasure, selection, "started_at"),
    [
        *_WHOSE,
        field("hour", int, "Of their own clock. It comes twice on the day that clocks go back."),
        Column(
            "started_at",
            datetime,
            "The hour's start, in UTC.",
            lambda s, h: s.moment(h.participant_id, h.started_at),
        ),
        field("is_night", bool, "By the study's setting."),
        *_COUNTS,
        *_SINGLE_COUGHS,
    ],
    option="measures",
)
DAYS = Table(
    "days",
    "Cough measures for each day on which something was recorded. A missing day is a gap.",
    lambda selection: _by_day(DayMeasure, selection, "day"),
    [
        *_WHOSE,
        *_COUNTS,
        field("night_recorded_s", float, "The part of the recorded time that was at night."),
        field("night_episodes", int, "The episodes in it."),
        field("daytime_per_hour", float, "Episodes per recorded hour, by day."),
        field("night_per_hour", float, "The same, at night."),
        field("baseline", float, "Their usual episodes an hour, from the days before."),
        field("is_raised", bool, "Whether a sustained rise showed by then. A research signal."),
        *_SINGLE_COUGHS,
        field("night_coughs", int, "The single coughs at night."),
        field("model_baseline", float, "As baseline, of model_episodes. Rises are judged on it."),
    ],
    option="measures",
)
CLINICAL_EVENTS = Table(
    "clinical_events",
    "What coordinators recorded.",
    lambda selection: _by_day(ClinicalEvent, selection, "day"),
    [*_WHOSE, field("kind", str, f"{', '.join(ClinicalEvent.Kind.values)}.")],
    option="measures",
)
