"""Writes an ELAN file, with a tier for each label."""

import re
from dataclasses import replace
from itertools import count
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from annotation.formats.onsets import onset_points
from annotation.formats.rows import LabelledRecording, LabelRow
from annotation.formats.tiers import on_tiers

ROOT = {
    "AUTHOR": "",
    # The format needs a date. A true one could undo an export's shift of dates.
    "DATE": "2000-01-01T00:00:00Z",
    "FORMAT": "3.0",
    "VERSION": "3.0",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}
KIND = "default-lt"
_NOT_XML = re.compile("[\ufffe\uffff]")


def write(labelled: LabelledRecording) -> str:
    """Return the document. ELAN looks for the audio beside it."""
    last = max(1, round(labelled.duration_s * 1000))
    events = [*labelled.events, *onset_points(labelled)]
    tiers = on_tiers((_in_milliseconds(event, last) for event in events), labelled.target)
    root = Element("ANNOTATION_DOCUMENT", ROOT)
    header = SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    path = re.sub(r"%(?=[0-9A-Fa-f]{2})", "%25", labelled.file)
    SubElement(
        header,
        "MEDIA_DESCRIPTOR",
        MEDIA_URL=f"file:///{path}",
        MIME_TYPE="audio/x-wav" if path.lower().endswith(".wav") else "audio/*",
        RELATIVE_MEDIA_URL=f"./{path.rpartition('/')[2]}",
    )
    SubElement(header, "PROPERTY", NAME="lastUsedAnnotationId").text = str(len(events))
    order = SubElement(root, "TIME_ORDER")
    edges = []
    numbers = count(1)
    for name, own in tiers.items():
        tier = SubElement(root, "TIER", LINGUISTIC_TYPE_REF=KIND, TIER_ID=name)
        for event in own:
            key = f"a{next(numbers)}"
            holder = SubElement(tier, "ANNOTATION")
            annotation = SubElement(holder, "ALIGNABLE_ANNOTATION", ANNOTATION_ID=key)
            SubElement(annotation, "ANNOTATION_VALUE").text = event.text
            edges.append((event.start_s, annotation, "TIME_SLOT_REF1"))
            edges.append((event.end_s, annotation, "TIME_SLOT_REF2"))
    for number, (time, annotation, edge) in enumerate(sorted(edges, key=lambda one: one[0]), 1):
        value = str(round(time * 1000))
        SubElement(order, "TIME_SLOT", TIME_SLOT_ID=f"ts{number}", TIME_VALUE=value)
        annotation.set(edge, f"ts{number}")
    kind = {"GRAPHIC_REFERENCES": "false", "LINGUISTIC_TYPE_ID": KIND, "TIME_ALIGNABLE": "true"}
    SubElement(root, "LINGUISTIC_TYPE", kind)
    indent(root)
    text = _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _in_milliseconds(event: LabelRow, last: int) -> LabelRow:
    """Round an event to ELAN's unit, and make it at least one of them long."""
    start = min(round(event.start_s * 1000), last - 1)
    end = max(round(event.end_s * 1000), start + 1)
    return replace(event, start_s=start / 1000, end_s=end / 1000)
