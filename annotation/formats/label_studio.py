"""Reads and writes Label Studio's JSON, for an audio project."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from annotation.formats.onsets import onsets_text, with_count
from annotation.formats.rows import DETAILS, LabelledRecording, LabelRow, seconds
from studyapp.errors import Refusal
from studyapp.tables.reading import decode_text


def write(recordings: Iterable[LabelledRecording]) -> Iterator[str]:
    """Yield a JSON list in pieces, with a task for each recording."""
    yield "["
    for number, one in enumerate(recordings, 1):
        results = [
            part for at, event in enumerate(one.events) for part in _region(one, event, f"r{at}")
        ]
        task = {
            "id": number,
            "data": {"audio": one.file, "participant": one.participant},
            "annotations": [{"result": results, "was_cancelled": False, "ground_truth": False}],
        }
        separator = ",\n" if number > 1 else "\n"
        yield separator + json.dumps(task, ensure_ascii=False)
    yield "\n]\n"


def read(name: str, data: bytes, encoding: str | None) -> list[LabelRow]:
    try:
        tasks = json.loads(decode_text(name, data, encoding))
        listed = tasks if isinstance(tasks, list) else [tasks]
        return [
            row for at, task in enumerate(listed, 1) for row in _rows(f"{name}, task {at}", task)
        ]
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration, RuntimeError):
        raise Refusal(
            f"{name} is not a JSON export of an audio project. JSON-MIN will not do."
        ) from None


def _region(one: LabelledRecording, event: LabelRow, key: str) -> Iterator[dict[str, Any]]:
    shared = {"id": key, "to_name": "audio", "original_length": one.duration_s}
    span = {"start": event.start_s, "end": event.end_s, "channel": 0}
    yield shared | {
        "from_name": "label",
        "type": "labels",
        "value": span | {"labels": [event.label]},
    }
    for detail in DETAILS:
        if value := getattr(event, detail):
            yield shared | {
                "from_name": detail,
                "type": "choices",
                "value": span | {"choices": [value]},
            }
    if event.coughs is not None:
        counted = span | {"number": event.coughs}
        yield shared | {"from_name": "coughs", "type": "number", "value": counted}
    if event.onsets_s:
        timed = span | {"text": [onsets_text(event.onsets_s)]}
        yield shared | {"from_name": "onsets_s", "type": "textarea", "value": timed}


def _rows(place: str, task: dict[str, Any]) -> Iterator[LabelRow]:
    # A skipped annotation is exported too, and says nothing.
    given = [one for one in task.get("annotations", []) if not one.get("was_cancelled")]
    data = task["data"]
    if not given:
        return
    results = max(reversed(given), key=lambda one: bool(one.get("ground_truth")))["result"]
    regions = [result for result in results if result["type"] == "labels"]
    if results and not regions:
        return  # An answer about the whole clip does not say where, or that nothing was there.
    texts = (
        value
        for value in data.values()
        if isinstance(value, str) and re.search(r"\.\w+($|\?)", value)
    )
    file = _file(str(data.get("audio") or next(texts)))
    who = str(data.get("participant", ""))
    yield LabelRow(place, file, who)
    choices = {
        (one.get("id"), one["from_name"]): str(one["value"]["choices"][0])
        for one in results
        if one["type"] == "choices" and one["value"]["choices"]
    }
    values = {(one.get("id"), one.get("from_name")): one.get("value") for one in results}
    for region in regions:
        coughs = values.get((region.get("id"), "coughs"), {}).get("number", "")
        onsets = " ".join(values.get((region.get("id"), "onsets_s"), {}).get("text", []))
        start, end = (seconds(region["value"][edge], place) for edge in ("start", "end"))
        source, confidence, noise = (choices.get((region.get("id"), d), "") for d in DETAILS)
        for label in region["value"]["labels"] or [""]:
            row = LabelRow(place, file, who, start, end, str(label), source, confidence, noise)
            try:
                yield with_count(replace(row, has_count_column=coughs != ""), str(coughs), onsets)
            except Refusal as refusal:
                raise Refusal(f"{place}: {refusal}") from None


def _file(address: str) -> str:
    if not re.match(r"/data/|\w+://", address):
        return address
    parts = urlsplit(address)
    path = parse_qs(parts.query).get("d", [unquote(parts.path)])[0]
    # An uploaded file gains a folder and a prefix.
    return re.sub(r"^/data/upload/(\d+/)?([0-9a-f]{8}-)?", "", path)
