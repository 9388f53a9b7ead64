"""Works out each file's format, and which of the files in a folder or a ZIP to pass over."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from pathlib import PurePosixPath

from annotation.formats import limits, table
from annotation.formats.rows import AUDIO_SUFFIXES, LabelRow, stem_of, unread
from annotation.formats.sources import LabelFile
from ingest.sensors.formats.archives import is_hidden
from studyapp.tables.reading import TITLE_ROWS, aliased, column_key
from studyapp.tables.text import marked_encoding, text_lines
from studyapp.targets import COUGHS, Target

SUFFIXES = {
    "csv": (".csv", ".xlsx"),
    "audacity": (".txt",),
    "textgrid": (".textgrid",),
    "raven": (".txt",),
    "dcase": (".tsv", ".txt", ".ann"),
    "label-studio": (".json",),
    "elan": (".eaf",),
}
LABEL_SUFFIXES = tuple({suffix for suffixes in SUFFIXES.values() for suffix in suffixes})
# What lies beside labels in an import of recordings, or in one of our own exports.
NOT_LABELS = {
    *("settings.json", "durations.tsv", "datasheet.md", "label-studio-config.xml", "SHA256SUMS"),
    *("recordings.csv", "participants.csv", "predictions.csv"),
}
# Pictures, videos, and ELAN's preferences and backups.
_NEVER_LABELS = re.compile(r"\.(png|jpe?g|pdf|mov|mpe?g|avi|npy|pfsx|eaf\.\d+)$")
_UNREADABLE_TABLES = (".xls", ".xlsx", ".xlsm", ".ods", ".numbers", ".zip", ".gz", ".7z", ".tar")
_NUMBER = r"-?\d[\d.,:]*(?:[eE][-+]?\d+)?"
_STARTS_WITH_TIMES = re.compile(rf"\s*{_NUMBER}(\s+|\s*-->\s*){_NUMBER}(\s|$)")
HEAD = 2**16


def sort_files(
    files: Sequence[LabelFile], chosen: str, sound: Target = COUGHS
) -> Iterator[tuple[LabelFile, str] | LabelRow]:
    """Yield each file with its format, or else a row that says why it is passed over."""
    if len(files) == 1 and not files[0].was_found:
        yield files[0], chosen or _format_of(files[0].name, _head(files[0]))
        return
    exports = _Exports(files)
    for file in files:
        yield exports.passed_over(file, chosen) or _among_others(file, chosen, exports, sound)


def _among_others(
    file: LabelFile, chosen: str, exports: "_Exports", sound: Target
) -> tuple[LabelFile, str] | LabelRow:
    name = file.name.lower()
    if is_hidden(file.name):
        return unread(file.name, "hidden")
    if name.endswith(AUDIO_SUFFIXES):
        return unread(file.name, "audio")
    if PurePosixPath(file.name).name in NOT_LABELS or _NEVER_LABELS.search(name):
        return unread(file.name, "not a label file")
    head = _head(file)
    kind = _format_of(file.name, head)
    if not name.endswith(LABEL_SUFFIXES):
        why = "not a kind of label file that is read"
    elif chosen not in ("", kind) and not name.endswith(SUFFIXES[chosen]):
        why = f"not in the format {chosen}"
    elif not (why := _why_not_labels(name, kind, head, sound)):
        return file, chosen or kind
    if exports.is_unchanged(file):
        return unread(file.name, why)
    may_hide = name.endswith((*_UNREADABLE_TABLES, ".textgrid", ".eaf")) or _has_times(head, sound)
    row = unread(file.name, why, may_hide_labels=may_hide)
    # If it is named after a recording, that too is a sign that it holds labels.
    return replace(row, file=stem_of(file.name), by_stem=True)


def _head(file: LabelFile) -> str:
    """Return the start of a file as text in lower case, whatever its encoding."""
    with file.open() as opened:
        head = opened.read(HEAD)
    return head.decode(marked_encoding(head) or "utf-8", "replace").lstrip("\ufeff").lower()


def _format_of(name: str, head: str) -> str:
    suffix = PurePosixPath(name).suffix.lower()
    if "ootextfile" in head[:600] or suffix == ".textgrid":
        return "textgrid"
    if "<annotation_document" in head[:2000] or suffix == ".eaf":
        return "elan"
    if suffix == ".json":
        return "label-studio"
    if any({"selection", "begin_time_s"} <= set(keys) for keys in _headings(head)):
        return "raven"
    first = head.lstrip().partition("\n")[0]
    is_number = not first.split("\t")[0].strip("0123456789.,\r\x1a")
    if suffix == ".txt" and (is_number or _STARTS_WITH_TIMES.match(first)):
        return "audacity"
    return "dcase" if suffix in SUFFIXES["dcase"] else "csv"


def _why_not_labels(name: str, kind: str, head: str, sound: Target) -> str:
    """Say why a file with the extension of labels is none, or return nothing if it may be."""
    if not head.strip():
        # An empty file named after a recording says that it has no labels.
        is_note = re.search(r"(^|/)(readme|notes?|licen[cs]e)[^/]*$", name)
        return "empty" if is_note or kind not in ("audacity", "textgrid", "elan") else ""
    if kind == "label-studio":
        is_export = re.search(r'"(annotations|completions|annotation_id|data)"\s*:', head)
        return "" if is_export else "not an export of Label Studio"
    if kind not in ("csv", "dcase") or head.startswith("pk\x03\x04"):
        return ""
    if any(set(table.REQUIRED) <= set(aliased(keys, table.ALIASES)) for keys in _headings(head)):
        return ""
    if kind == "csv":
        return f"it has no header row with the columns {', '.join(table.REQUIRED)}"
    is_list = not name.endswith(".txt") and head.split("\n")[0].strip().endswith(AUDIO_SUFFIXES)
    return "" if is_list or _has_times(head, sound) else "it holds no times"


def _headings(head: str) -> Iterator[list[str]]:
    """Yield the keys of each line that could be a table's header."""
    for line in re.split(r"\r\n?|\n", head, maxsplit=TITLE_ROWS)[:TITLE_ROWS]:
        yield [column_key(cell) for cell in re.split(r"[\t,;|]", line[:2000])]


def _has_times(head: str, sound: Target) -> bool:
    """Say whether a line looks like a label: it has two numbers, or one and the target's name."""
    for line in head.splitlines():
        cells = [cell.strip(' "') for cell in re.split(r"[\t;,|]", line)]
        numbers = sum(bool(re.fullmatch(_NUMBER, cell)) for cell in cells)
        if (
            numbers > 1
            or (numbers and sound.is_mentioned_in(line))
            or _STARTS_WITH_TIMES.match(line)
        ):
            return True
    # JSON and XML put each value on a line of its own, or all on one.
    return head.lstrip().startswith(("{", "[", "<")) and sound.is_mentioned_in(head)


class _Exports:
    """Knows which files are parts of our own exports, which hold each label more than once."""

    def __init__(self, files: Sequence[LabelFile]) -> None:
        def called(last_part: str) -> dict[str, LabelFile]:
            found = (file for file in files if file.name.rpartition("/")[2] == last_part)
            return {file.name.removesuffix(last_part): file for file in found}

        self.sums = called("SHA256SUMS")
        self.with_labels = called("labels.csv").keys()
        signs = self.sums.keys() | called("datasheet.md").keys() | called("coverage.csv").keys()
        self.roots = signs & self.with_labels
        self._digests = cache(partial(_digests, self.sums))

    def passed_over(self, file: LabelFile, chosen: str) -> LabelRow | None:
        """Return a row for a file of an export whose labels are read from another."""
        root = self._root(file.name)
        inner = file.name.removeprefix(root or "")
        if root is None or is_hidden(inner):
            return None
        if inner == "labels.csv":
            return (
                None if chosen in ("", "csv") else unread(file.name, f"not in the format {chosen}")
            )
        if "/" not in inner and (inner.endswith(".csv") or inner in NOT_LABELS):
            return unread(file.name, "a part of an export that is not its labels")
        if chosen not in ("", "csv") or not inner.lower().endswith(LABEL_SUFFIXES):
            return None
        if self.is_unchanged(file):
            return unread(file.name, "the export's labels.csv says the same")
        why = "it is not as it was exported, but only labels.csv is read unless a format is chosen"
        return unread(file.name, why, may_hide_labels=True)

    def is_unchanged(self, file: LabelFile) -> bool:
        """Say whether a file is just as an export wrote it."""
        root = self._root(file.name)
        if root is None or root not in self.sums:
            return False
        with file.open() as opened:
            digest = hashlib.file_digest(opened, "sha256").hexdigest()  # type: ignore[call-overload]
        return hash(digest) in self._digests(root)

    def _root(self, name: str) -> str | None:
        folders = ("", *(name[: slash.end()] for slash in re.finditer("/", name)))
        return next((folder for folder in folders if folder in self.roots), None)


def _digests(sums: dict[str, LabelFile], root: str) -> set[int]:
    with sums[root].open() as opened:
        lines = islice(text_lines(sums[root].name, opened), limits.MOST_FILES)
        return {hash(line[:64]) for line in lines}
