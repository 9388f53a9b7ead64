"""Parses the XML of an ELAN file into the few parts that labels need."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote
from xml.parsers import expat

from annotation.formats.rows import shortened
from studyapp.errors import Refusal

DEEPEST = 20


@dataclass(frozen=True, slots=True)
class Media:
    """A linked file, and how many milliseconds into it the annotations' time begins."""

    path: str
    mime_type: str
    origin: int


@dataclass(slots=True)
class Annotation:
    """An annotation, which has either two time slots or a parent whose times it shares."""

    key: str
    tier: str
    slots: tuple[str, str]
    parent: str
    text: str = ""


@dataclass
class Document:
    """An ELAN file. A slot's time is in milliseconds, or None if it was never aligned."""

    media: list[Media] = field(default_factory=list)
    slots: dict[str, int | None] = field(default_factory=dict)
    tiers: list[str] = field(default_factory=list)
    annotations: dict[str, Annotation] = field(default_factory=dict)


def parse(name: str, text: str) -> Document:
    """Parse an ELAN file, or refuse it. No entity is expanded, and nothing is fetched."""
    handler = _Handler(name)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = handler.doctype
    parser.StartElementHandler = handler.start
    parser.EndElementHandler = handler.end
    parser.CharacterDataHandler = handler.text
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise Refusal(f"{name} is not an ELAN file, or it is cut short ({error}).") from None
    return handler.document


class _Handler:
    """Builds a Document from the parser's events."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.document = Document()
        self.depth = 0
        self.annotation: Annotation | None = None
        self.pieces: list[str] | None = None

    def doctype(self, *_: object) -> None:
        # Entities can only be declared in one, and they could name a file or fill the memory.
        raise Refusal(f"{self.name} has a DOCTYPE, which ELAN never writes. Save it from ELAN.")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > DEEPEST or (self.depth == 1 and tag != "ANNOTATION_DOCUMENT"):
            raise Refusal(f"{self.name} is XML, but not an ELAN file.")
        if tag == "HEADER":
            self._header(attributes)
        elif tag == "MEDIA_DESCRIPTOR":
            self._media(attributes)
        elif tag == "TIME_SLOT":
            time = attributes.get("TIME_VALUE")
            self.document.slots[attributes.get("TIME_SLOT_ID", "")] = self._milliseconds(time)
        elif tag == "TIER":
            self.document.tiers.append(shortened(attributes.get("TIER_ID", "")))
        elif tag in ("ALIGNABLE_ANNOTATION", "REF_ANNOTATION"):
            self._annotation(attributes)
        elif tag == "ANNOTATION_VALUE":
            self.pieces = []

    def end(self, tag: str) -> None:
        self.depth -= 1
        if tag == "ANNOTATION_VALUE" and self.annotation and self.pieces is not None:
            self.annotation.text = "".join(self.pieces).strip()
            self.pieces = None

    def text(self, piece: str) -> None:
        if self.pieces is not None:
            self.pieces.append(piece)

    def _header(self, attributes: dict[str, str]) -> None:
        units = attributes.get("TIME_UNITS", "milliseconds")
        if units != "milliseconds":
            raise Refusal(f"{self.name} counts time in {shortened(units)}, not in milliseconds.")

    def _media(self, attributes: dict[str, str]) -> None:
        address = attributes.get("MEDIA_URL") or attributes.get("RELATIVE_MEDIA_URL", "")
        # ELAN leaves # and ? as they are, so this cannot be split like other URLs.
        path = unquote(re.sub(r"^\w+:/+", "/", address))
        origin = self._milliseconds(attributes.get("TIME_ORIGIN")) or 0
        if path:
            self.document.media.append(Media(path, attributes.get("MIME_TYPE", ""), origin))

    def _annotation(self, attributes: dict[str, str]) -> None:
        key = attributes.get("ANNOTATION_ID", "")
        if key in self.document.annotations or not self.document.tiers:
            raise Refusal(f"{self.name} is damaged at the annotation {shortened(key)!r}.")
        slots = attributes.get("TIME_SLOT_REF1", ""), attributes.get("TIME_SLOT_REF2", "")
        parent = attributes.get("ANNOTATION_REF", "")
        self.annotation = Annotation(key, self.document.tiers[-1], slots, parent)
        self.document.annotations[key] = self.annotation

    def _milliseconds(self, text: str | None) -> int | None:
        if text and not re.fullmatch(r"\s*-?[0-9]{1,12}\s*", text):
            raise Refusal(f"{self.name}: {shortened(text)!r} is not a time in milliseconds.")
        return int(text) if text else None
