"""Writes Label Studio's tasks, and the labelling configuration that shows them."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from annotation.formats.onsets import onsets_text
from annotation.formats.rows import DETAILS, LabelledRecording, LabelRow

# Label Studio serves what follows from below its LOCAL_FILES_DOCUMENT_ROOT.
LOCAL_FILES = "/data/local-files/?d="


def write(recordings: Iterable[LabelledRecording]) -> Iterator[str]:
    """Yield a JSON list in pieces, with a task for each recording."""
    yield "["
    for number, one in enumerate(recordings, 1):
        results = [
            part for at, event in enumerate(one.events) for part in _region(one, event, f"r{at}")
        ]
        task = {
            "id": number,
            "data": {
                "audio": LOCAL_FILES + quote(one.audio or one.file),
                "file": one.file,
                "participant": one.participant,
            },
            "annotations": [{"result": results, "was_cancelled": False, "ground_truth": False}],
        }
        separator = ",\n" if number > 1 else "\n"
        yield separator + json.dumps(task, ensure_ascii=False)
    yield "\n]\n"


def labelling_config(labels: Iterable[str], choices: Mapping[str, Iterable[str]]) -> str:
    """Return the XML with a control for all that `write` can say. `choices` is by detail."""
    view = Element("View")
    control = SubElement(view, "Labels", name="label", toName="audio")
    for label in labels:
        SubElement(control, "Label", value=label)
    SubElement(view, "Audio", name="audio", value="$audio")
    per_region = {"toName": "audio", "perRegion": "true"}
    for detail in DETAILS:
        control = SubElement(view, "Choices", per_region, name=detail, showInline="true")
        for choice in choices[detail]:
            SubElement(control, "Choice", value=choice)
    SubElement(view, "Number", per_region, name="coughs", min="0")
    SubElement(view, "TextArea", per_region, name="onsets_s", editable="true")
    indent(view)
    return tostring(view, encoding="unicode") + "\n"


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
