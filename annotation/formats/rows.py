"""The rows that every label format is read into and written from.

Their times are seconds from the start of the audio file.
"""

import math
import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from studyapp.errors import Refusal

DETAILS = ("source", "confidence", "noise")
_OTHERS = re.compile(r"(.+) \((second_person|tv_or_radio)\)")


@dataclass(frozen=True)
class LabelRow:
    """One label from a file. With no label, it only names a recording with nothing marked.

    `place` says where in the label file it stood, for error messages.
    """

    place: str
    file: str
    participant: str = ""
    start_s: float = 0
    end_s: float = 0
    label: str = ""
    source: str = ""
    confidence: str = ""
    noise: str = ""
    # The file is known only by the name of its label file, without an extension.
    by_stem: bool = False
    # What the label is if its own text is none of the study's, such as a tier's name.
    or_label: str = ""
    # Which label file it came from.
    origin: str = ""
    # The single coughs in it, if they were counted, and where each begins, if that is known.
    coughs: int | None = None
    onsets_s: tuple[float, ...] = ()
    # Its file could have given a count, so the lack of one means that nobody counted.
    has_count_column: bool = False

    @property
    def of_another(self) -> bool:
        return self.source in ("second_person", "tv_or_radio")

    @property
    def text(self) -> str:
        """The label with its source if that is someone else, for formats with one field."""
        return f"{self.label} ({self.source})" if self.of_another else self.label


@dataclass
class LabelledRecording:
    """One recording and its events."""

    file: str
    participant: str
    duration_s: float
    events: list[LabelRow] = field(default_factory=list)
    # False where every cough is a label of its own, so that points would only repeat the starts.
    needs_onset_points: bool = True


def from_text(
    place: str, stem: str, start: float, end: float, text: str, tier: str = ""
) -> LabelRow:
    """Make a row from a format that has one text for each label, as `LabelRow.text` writes it."""
    text = text.strip()
    match = _OTHERS.fullmatch(text)
    label, source = match.groups() if match else (text, "")
    return LabelRow(place, stem, "", start, end, label, source, by_stem=True, or_label=tier)


def seconds(text: object, place: str) -> float:
    """Parse a time in seconds, with a decimal point or comma."""
    try:
        value = float(str(text).replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise Refusal(f"{place}: {text!r} is not a time in seconds.")
    return value


def stem_of(name: str) -> str:
    """Return a name without its extension, as a safe path: a recording's name is anyone's text."""
    name = re.sub(r"\.[A-Za-z][A-Za-z0-9]{1,7}$", "", name)
    parts = (
        re.sub(r'[<>:"|?*\\\x00-\x1f]|^\.|[. ]$', "_", part) for part in PurePosixPath(name).parts
    )
    return (
        "/".join(part.encode()[:200].decode(errors="ignore") for part in parts if part != "/")
        or "_"
    )
