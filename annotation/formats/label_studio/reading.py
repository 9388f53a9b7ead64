"""Reads Label Studio's JSON export."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import unquote, urlsplit

from annotation.formats.json_items import json_items
from annotation.formats.onsets import with_count
from annotation.formats.rows import (
    AUDIO_SUFFIXES,
    DETAILS,
    LabelRow,
    seconds,
    shortened,
    unread,
)
from studyapp.errors import Refusal
from studyapp.tables.text import Source
from studyapp.targets import COUGHS, Target

# Types of result that can only say something of a region, or of the whole task.
DESCRIBING = ("choices", "textarea", "number", "rating", "taxonomy", "datetime", "relation")
# The controls of a region that are read, and their types.
CONTROLS = dict.fromkeys(DETAILS, "choices") | {"coughs": "number", "onsets_s": "textarea"}

Json = dict[str, Any]


def read(
    name: str, data: Source, encoding: str | None, sound: Target = COUGHS
) -> Iterator[LabelRow]:
    """Yield, for each task, a row that names its recording and a row for each label."""
    try:
        for number, task in enumerate(json_items(name, data, encoding), 1):
            yield from _task(name, f"{name}, task {number}", task, sound)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise Refusal(
            f"{name} is not a JSON export of an audio project. JSON-MIN will not do."
        ) from None


def _task(name: str, place: str, task: Json, sound: Target) -> Iterator[LabelRow]:
    data = task["data"]
    annotations = task.get("annotations") or task.get("completions") or []
    if task.get("predictions"):
        yield unread(place, "a model's predictions, which are not labels")
    if task.get("drafts"):
        yield unread(place, "a draft that was never submitted")
    given = [one for one in annotations if not (one.get("was_cancelled") or one.get("skipped"))]
    if len(given) < len(annotations):
        yield unread(place, "an annotation that was skipped")
    if not annotations:
        yield unread(place, "nobody has annotated it")
    if not given:
        return
    task_row = LabelRow(place, _file(data), str(data.get("participant", "")), label_file=name)
    counting = max(reversed(given), key=lambda one: bool(one.get("ground_truth")))
    latest = {_annotator(one): one for one in given} | {_annotator(counting): counting}
    if len(latest) < len(given):
        yield unread(place, "an earlier annotation, since a later one replaces it")
    for rater, annotation in latest.items():
        if annotation is not counting and counting.get("ground_truth"):
            yield unread(place, "another annotation is the ground truth", rater=rater)
        else:
            own = replace(task_row, rater=rater, is_second_opinion=annotation is not counting)
            yield from _annotation(own, annotation["result"], sound)


def _annotation(named: LabelRow, results: list[Json], sound: Target) -> Iterator[LabelRow]:
    regions = [one for one in results if one["type"] == "labels" and "start" in one["value"]]
    # An answer about the whole clip does not say where, or that nothing was there.
    if regions or not results:
        yield named
    region_ids = {region.get("id") for region in regions} - {None}
    of_target = {
        one.get("id") for one in regions if sound.is_mentioned_in(str(one["value"]["labels"]))
    }
    controls: dict[object, dict[str, Json]] = defaultdict(dict)
    for result in results:
        kind, value, key = result["type"], result.get("value", {}), result.get("id")
        if kind == "labels" and "start" in value:
            continue
        if key in region_ids and CONTROLS.get(result.get("from_name", "")) == kind:
            controls[key][result["from_name"]] = value
            continue
        if key in region_ids:
            is_doubtful = key not in of_target and _affirms(result, sound)
        else:
            is_doubtful = "start" in value or (not of_target and _affirms(result, sound))
        what = shortened(f"{kind}, from the control {result.get('from_name', 'with no name')}")
        why = f"a result of the type {what}"
        # With no region the recording is not named, so nothing is concluded about it.
        may_hide = bool(regions) and (is_doubtful or kind not in DESCRIBING)
        yield unread(named.place, why, may_hide_labels=may_hide, rater=named.rater)
    for region in regions:
        yield from _labels(named, region, controls[region.get("id")])


def _labels(named: LabelRow, region: Json, controls: dict[str, Json]) -> Iterator[LabelRow]:
    value = region["value"]
    start, end = (seconds(value[edge], named.place) for edge in ("start", "end"))
    chosen = (controls.get(detail, {}).get("choices") or [""] for detail in DETAILS)
    source, confidence, noise = (str(choices[0]) for choices in chosen)
    coughs = str(controls.get("coughs", {}).get("number", ""))
    onsets = " ".join(controls.get("onsets_s", {}).get("text", []))
    row = replace(
        named,
        start_s=start,
        end_s=end,
        source=source,
        confidence=confidence,
        noise=noise,
        has_count_column=coughs != "",
        is_marked=True,
        track=shortened(f"{region.get('from_name')} {value.get('channel', 0)}"),
    )
    try:
        row = with_count(row, coughs, onsets)
    except Refusal as refusal:
        raise Refusal(f"{named.place}: {refusal}") from None
    labels = [value["labels"]] if isinstance(value["labels"], str) else value["labels"]
    return (replace(row, label=str(label)) for label in labels or [""])


def _affirms(result: Json, sound: Target) -> bool:
    """Say whether an answer may affirm the target, as "cough" or `has_cough: yes` do."""
    said = json.dumps(result.get("value", {}), ensure_ascii=False)
    is_denial = re.search(r'"(no|not|non|none|false|absent)(\b|_)', said, re.IGNORECASE)
    return not is_denial and sound.is_mentioned_in(f"{result.get('from_name')} {said}")


def _annotator(annotation: Json) -> str:
    who = annotation.get("completed_by")
    number = who.get("id") if isinstance(who, dict) else who
    return "" if number is None else shortened(f"annotator {number}")


def _file(data: Json) -> str:
    """Return the name of a task's recording. The key of its audio is the project's own choice."""
    if data.keys() >= {"audio", "file", "participant"}:
        return str(data["file"])  # One of our own tasks, whose audio may have another name.
    paths = [_path(value) for value in data.values() if isinstance(value, str)]
    sounds = [path for path in paths if path.lower().endswith(AUDIO_SUFFIXES)]
    others = [path for path in paths if re.search(r"\.\w+$", path)]
    return _path(str(data["audio"])) if data.get("audio") else [*sounds, *others][0]


def _path(address: str) -> str:
    if not re.match(r"/data/|/?upload/\d+/|\w+://", address):
        return address
    if local := re.search(r"/data/local-files/?\?d=(.*)", address):
        return unquote(local[1])
    # An uploaded file gains a folder and a prefix.
    uploaded = r"^(.*/data)?/?upload/(\d+/)?([0-9a-f]{8}-|[0-9a-f]{32}-)?"
    return re.sub(uploaded, "", unquote(urlsplit(address).path))
