"""Reads label files in any format: one, a folder of them, or a ZIP."""

import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePosixPath

from annotation.formats import audacity, dcase, label_studio, raven, table, textgrid
from annotation.formats.rows import LabelRow
from ingest.sensors.formats.archives import is_hidden, opened
from studyapp.errors import Refusal

READERS = {
    "csv": table.read_labels,
    "audacity": audacity.read,
    "textgrid": textgrid.read,
    "raven": raven.read,
    "dcase": dcase.read,
    "label-studio": label_studio.read,
}
SUFFIXES = {
    "csv": (".csv", ".xlsx"),
    "audacity": (".txt",),
    "textgrid": (".textgrid",),
    "raven": (".txt",),
    "dcase": (".tsv", ".txt", ".ann"),
    "label-studio": (".json",),
}
LABEL_SUFFIXES = tuple({suffix for suffixes in SUFFIXES.values() for suffix in suffixes})
# What lies beside the labels in one of our own exports.
NOT_LABELS = {"settings.json", "durations.tsv"}
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def read_label_files(
    files: Mapping[str, bytes], chosen: str = "", encoding: str | None = None
) -> list[LabelRow]:
    """Return the labels in some files, given by name.

    Unless a format is `chosen`, each file's name and first bytes decide.
    """
    files = dict(_unpacked(files))
    if len(files) > 1:
        files = _among_others(files, chosen)
    rows = []
    for name, data in files.items():
        kind = chosen or _format_of(name, data)
        found = READERS[kind](name, data, encoding)
        rows += [replace(row, origin=f"{kind}: {name}") for row in found]
    for row in rows:
        if UNSTORABLE.search(f"{row.file}{row.participant}{row.label}{row.or_label}"):
            raise Refusal(f"{ascii(row.place)[1:-1]} holds a character that is not text.")
    if not rows:
        raise Refusal(f"There are no labels in {', '.join(list(files)[:3]) or 'those files'}.")
    return rows


def _unpacked(files: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
    for name, data in files.items():
        if name.lower().endswith(".zip"):
            with opened(io.BytesIO(data), name) as bundle:
                wanted = (
                    member for member in bundle.members if member.lower().endswith(LABEL_SUFFIXES)
                )
                yield from ((member, bundle.read(member)) for member in wanted)
        else:
            yield name, data


def _among_others(files: dict[str, bytes], chosen: str) -> dict[str, bytes]:
    tables = [name for name in files if PurePosixPath(name).name == "labels.csv"]
    if tables and chosen in ("", "csv"):
        return {name: files[name] for name in tables}
    return {
        name: data
        for name, data in sorted(files.items())
        if name.lower().endswith(SUFFIXES.get(chosen, LABEL_SUFFIXES))
        and PurePosixPath(name).name not in NOT_LABELS
        and not is_hidden(name)
    }


def _format_of(name: str, data: bytes) -> str:
    suffix = PurePosixPath(name).suffix.lower()
    head = data[:600].replace(b"\0", b"").lower()
    if b"ootextfile" in head:
        return "textgrid"
    if suffix == ".json":
        return "label-studio"
    if b"selection" in head and b"begin time" in head:
        return "raven"
    if (
        suffix == ".txt"
        and head.lstrip(b"\xef\xbb\xbf\xff\xfe \r\n").split(b"\t")[0].strip(b"0123456789.,") == b""
    ):
        return "audacity"
    return "dcase" if suffix in SUFFIXES["dcase"] else "csv"
