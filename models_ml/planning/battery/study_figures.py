"""Reads what a study knows for a plan: its settings, its counts and its battery readings."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date, datetime
from itertools import combinations, groupby
from statistics import median
from typing import Any

import numpy as np
from django.db.models import Count, QuerySet, Sum

from ingest.adherence.intervals import Interval, day_of, shared, union
from ingest.adherence.totals import timed_recordings
from ingest.audio.spans import RATE
from ingest.models import Recording, SensorChunk
from ingest.sensors.chunks import load
from ingest.sensors.formats.sensor_logger import is_microphone, place_of
from models_ml.models import DayMeasure
from models_ml.planning.battery.cycles import Cycle
from models_ml.planning.battery.discharges import HOUR, Fall, falls_in
from models_ml.planning.battery.fitting import Fit, Stretch, fit_drains
from models_ml.planning.battery.plan import StudyFigures
from studyapp.models import Participant, Study
from studyapp.studies.summaries import stored_summary, summary_named, summary_of

SUMMARY = "battery"
# A chunk is a file with up to an hour of readings. Each participant's latest are read.
MOST_CHUNKS, LEAST_CHUNKS_EACH = 4000, 24
MOST_CHUNKS_FOR_A_PAGE = 300
LATEST_RECORDINGS = 500
# A study's own rate needs an hour of a participant's audio, and this many bouts in all.
FEWEST_BOUTS = 10


def figures_for_page(study: Study) -> tuple[StudyFigures, datetime | None]:
    """Return a study's figures, and if they are stored ones, when they were counted."""
    if _battery_chunks(study).values("pk")[MOST_CHUNKS_FOR_A_PAGE:].exists():
        counted, at = stored_summary(study, SUMMARY)
    else:
        counted, at = summary_of(count_figures, study)
    return with_settings(study, counted), at


def with_settings(study: Study, counted: dict[str, Any]) -> StudyFigures:
    """Join what `count_figures` returned to the study's settings as they are now."""
    start, end = (datetime.combine(date.min, at) for at in (study.worn_from, study.worn_until))
    cycle = Cycle(study.record_minutes, max(0, study.cycle_minutes - study.record_minutes))
    return StudyFigures(
        cycle=cycle if study.track_adherence else None,
        known={"wear_hours": (end - start).seconds / HOUR or 24, **counted["known"]},
        counted=counted["counted"],
        keeps_originals=study.speech_filter != Study.SpeechFilter.AT_INGEST,
        fit=Fit(**counted["fit"]) if counted["fit"] else None,
        remarks=counted["remarks"],
    )


@summary_named(SUMMARY)
def count_figures(study: Study) -> dict[str, Any]:
    """Fit the study's battery readings, and work out its rate and the size of its files."""
    counted, known = _rate_and_bouts(study)
    latest = study.recordings.filter(state=Recording.State.READY).order_by("-pk")
    sizes = latest[:LATEST_RECORDINGS].aggregate(bytes=Sum("size"), all_samples=Sum("samples"))
    if sizes["all_samples"]:
        known["upload_mb"] = sizes["bytes"] / 1e6 / (sizes["all_samples"] / RATE / HOUR)
    if people := study.participants.filter(has_joined=True).count():
        known["people"] = people
    remarks = Counter[str]()
    fit = fit_drains(list(_stretches(study, remarks)))
    return {
        "known": known,
        "counted": counted,
        "fit": asdict(fit) if fit else None,
        "remarks": [
            f"For {people} participant{'s' if people > 1 else ''}, {what}."
            for what, people in remarks.items()
        ],
    }


def _rate_and_bouts(study: Study) -> tuple[str, dict[str, float]]:
    """Return what is counted, the median participant's rate of it, and its mean in a bout."""
    people = list(
        DayMeasure.objects.filter(participant__study=study)
        .values("participant")
        .annotate(
            seconds=Sum("recorded_s"),
            all_bouts=Sum("bouts"),
            all_episodes=Sum("episodes"),
            all_coughs=Sum("coughs"),
            uncounted=Count("pk") - Count("coughs"),
        )
        .filter(seconds__gte=HOUR)
    )
    bouts = sum(one["all_bouts"] for one in people)
    counted = "episodes" if any(one["uncounted"] for one in people) else "coughs"
    counts = [(one[f"all_{counted}"], one["seconds"]) for one in people]
    if bouts < FEWEST_BOUTS or not (rate := median(HOUR * n / seconds for n, seconds in counts)):
        return "coughs", {}
    return counted, {"rate": rate, "bout_size": max(1, sum(n for n, _ in counts) / bouts)}


def _battery_chunks(study: Study) -> QuerySet[SensorChunk]:
    return SensorChunk.objects.filter(participant__study=study, sensor="battery")


def _stretches(study: Study, remarks: Counter[str]) -> Iterator[Stretch]:
    chunks = _battery_chunks(study)
    people = list(study.participants.filter(pk__in=chunks.values("participant")).order_by("pk"))
    for person in people:
        most = max(LEAST_CHUNKS_EACH, MOST_CHUNKS // len(people))
        own = chunks.filter(participant=person).select_related("file").order_by("-started_at", "pk")
        latest = list(own[: most + 1])
        reasons = {f"only the latest {most} hours of readings are used"} if latest[most:] else set()
        if latest:
            yield from _of_participant(person, latest[:most], reasons)
        remarks.update(sorted(reasons))


def _of_participant(
    person: Participant, chunks: list[SensorChunk], remarks: set[str]
) -> Iterator[Stretch]:
    """Yield the falls in charge of the devices that made a participant's recordings."""
    recordings = list(
        timed_recordings(person)
        .filter(ended_at__gt=chunks[-1].started_at)
        .filter(started_at__lt=max(chunk.ended_at for chunk in chunks))
        .order_by("started_at")
        .values_list("device", "name", "started_at", "ended_at")
    )
    recorders = {device for device, *_ in recordings if device}
    name = recordings[-1][1] if recordings else ""
    home = place_of(name) if is_microphone(name) else "watch"
    # An import names no device, so it may be the recorder's.
    kept = [chunk for chunk in chunks if chunk.file.device_id in {*recorders, None}]
    kept = kept if any(chunk.file.device_id for chunk in kept) else chunks
    kept = [chunk for chunk in kept if chunk.place == home] or kept
    if len(kept) < len(chunks):
        remarks.add("a device that made no recordings is left out")
    if recorders and any(chunk.file.device_id not in {*recorders, None} for chunk in kept):
        remarks.add("readings and audio came with different tokens, and are taken as one device's")
    if doubled := _doubled(kept, recorders):
        remarks.add("hours with readings from two devices are left out: either may have recorded")
    streams = defaultdict(list)
    for chunk in kept:
        if chunk.pk not in doubled:
            streams[chunk.file.device_id, chunk.place].append(chunk)
    for (device, _), own in streams.items():
        recorded = union(
            (start.timestamp(), end.timestamp())
            for by, _, start, end in recordings
            if start and end and (device not in recorders or by in (device, None))
        )
        falls = list(_falls(own))
        for fall, seconds in zip(falls, _recorded_seconds(falls, recorded), strict=True):
            day, length = day_of(person.time_zone, fall.start).toordinal(), fall.end - fall.start
            yield Stretch(person.pk, day, length / HOUR, fall.points, seconds / length)


def _doubled(chunks: Sequence[SensorChunk], recorders: set[int]) -> set[int]:
    """Return the ids of chunks that overlap, unless each device made recordings of its own."""
    doubled = set()
    for _, in_hour in groupby(chunks, lambda chunk: chunk.started_at.timestamp() // HOUR):
        for one, other in combinations(in_hour, 2):
            is_told_apart = len({one.file.device_id, other.file.device_id} & recorders) == 2
            overlaps = one.started_at <= other.ended_at and other.started_at <= one.ended_at
            if overlaps and not is_told_apart:
                doubled |= {one.pk, other.pk}
    return doubled


def _falls(chunks: Sequence[SensorChunk]) -> Iterator[Fall]:
    parts = [load(chunk) for chunk in chunks]
    times, first = np.unique(np.concatenate([part.times for part in parts]), return_index=True)
    levels = np.concatenate([part.values[:, 0] for part in parts])[first]
    return falls_in(times / 1e6, levels.astype(float).round(3))


def _recorded_seconds(falls: Sequence[Fall], recorded: list[Interval]) -> Iterator[float]:
    starts, ends = np.reshape(recorded, (-1, 2)).T
    for start, end, _ in falls:
        near = recorded[np.searchsorted(ends, start) : np.searchsorted(starts, end)]
        yield shared([(start, end)], near)
