"""The rows that every label format is read into and written from.

Their times are seconds from the start of the audio file.
"""

import math
import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from studyapp.errors import Refusal
from studyapp.targets import COUGH

DETAILS = ("source", "confidence", "noise")
# Columns that say who marked a row.
RATER_COLUMNS = ("annotator", "rater", "labeller", "labeler", "coder", "observer", "tier")
AUDIO_SUFFIXES = (
    *(".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".m4a", ".mp4", ".webm", ".aac", ".caf"),
    *(".3gp", ".amr", ".wma", ".aif", ".aiff"),
)
LONGEST_SHOWN = 100
LATEST_SECONDS = 1e20
_OTHERS = re.compile(r"(.+) \((second_person|tv_or_radio)\)")


@dataclass(frozen=True, slots=True)
class LabelRow:
    """One label from a file. With no label, it only names a recording with nothing marked.

    `place` says where in the label file it stood, for messages. A row can also stand for
    something that was not read, so that the import can name it.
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
    # The name of its tier, which is the label if its own text is only a tick.
    or_label: str = ""
    # Which label file it came from.
    origin: str = ""
    # The single coughs in it, if they were counted, and where each begins, if that is known.
    coughs: int | None = None
    onsets_s: tuple[float, ...] = ()
    # Its file could have given a count, so the lack of one means that nobody counted.
    has_count_column: bool = False
    # Somebody marked it, even if it has no text and lies at 0 s.
    is_marked: bool = False
    # The tier or the annotator that it belongs to, if the file names one.
    rater: str = ""
    # What else sets it apart from the file's other labels, such as its channel.
    track: str = ""
    # Another annotator's answer is the one that counts, unless this one's is asked for.
    is_second_opinion: bool = False
    # It hangs from another label, so a text that is no label only describes that one.
    is_description: bool = False
    # The label file, where its folder may say whose recording `file` is.
    label_file: str = ""
    # Why it was not read, and whether a label may have been lost with it.
    passed_over: str = ""
    may_hide_labels: bool = False
    # What the user should know about how it was read.
    remark: str = ""

    @property
    def only_names_a_file(self) -> bool:
        return not (self.label or self.start_s or self.end_s or self.is_marked)

    @property
    def is_point(self) -> bool:
        return self.start_s == self.end_s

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
    # Where its audio lies, for a format that points to it, if that is not simply `file`.
    audio: str = ""
    # The label that its study looks for.
    target: str = COUGH


def from_text(
    place: str, stem: str, start: float, end: float, text: str, tier: str = ""
) -> LabelRow:
    """Make a row from a format that has one text for each label, as `LabelRow.text` writes it."""
    text = text.strip()
    match = _OTHERS.fullmatch(text)
    label, source = match.groups() if match else (text, "")
    return LabelRow(
        place, stem, "", start, end, label, source, by_stem=True, or_label=tier, is_marked=True
    )


def unread(place: str, why: str, *, may_hide_labels: bool = False, rater: str = "") -> LabelRow:
    """Make a row that stands for something that was passed over."""
    return LabelRow(place, "", rater=rater, passed_over=why, may_hide_labels=may_hide_labels)


def shortened(text: str) -> str:
    """Cut anyone's text to a length that suits a message."""
    return text if len(text) <= LONGEST_SHOWN else f"{text[: LONGEST_SHOWN - 1]}…"


def seconds(text: object, place: str) -> float:
    """Parse a time in seconds, with a decimal point or comma."""
    try:
        value = float(str(text).replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < LATEST_SECONDS:
        raise Refusal(f"{place}: {shortened(str(text))!r} is not a time in seconds.")
    return value


def stem_of(name: str) -> str:
    """Return a name without its extension, as a safe path: a recording's name is anyone's text."""
    name = re.sub(r"\.([A-Za-z][A-Za-z0-9]{1,7}|3[gG][pP])$", "", name)
    parts = (
        re.sub(r'[<>:"|?*\\\x00-\x1f]|^\.|[. ]$', "_", part) for part in PurePosixPath(name).parts
    )
    return (
        "/".join(part.encode()[:200].decode(errors="ignore") for part in parts if part != "/")
        or "_"
    )
