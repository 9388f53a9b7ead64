"""Praat's TextGrid, with a tier for each label.

praatio writes it. It does not read it, since it drops minus signs and cannot take 6e-05.
"""

import re
from collections.abc import Iterator

from praatio.utilities.textgrid_io import getTextgridAsStr

from annotation.formats.onsets import ONSET_LABEL, onset_points
from annotation.formats.rows import LabelledRecording, LabelRow, from_text, seconds, stem_of
from studyapp.errors import Refusal
from studyapp.tables.reading import decode_text

# To Praat, all but numbers and quoted text is comment. So this reads the long form and the short.
_TOKEN = re.compile(
    r'"((?:[^"]|"")*)"|![^\n]*|\[[^\]\n]*\]|(?<![\w.])(-?\d[\d.]*(?:[eE][-+]?\d+)?)'
)


def write(labelled: LabelledRecording) -> str:
    """Return the TextGrid. A label whose events overlap gets more than one tier."""
    tiers: dict[str, list[tuple[float, float, str]]] = {"cough": []}
    for event in sorted(labelled.events, key=lambda event: event.start_s):
        # Intervals of a tier cannot overlap.
        name, number = event.label, 1
        while tiers.get(name) and tiers[name][-1][1] > event.start_s:
            number += 1
            name = f"{event.label} {number}"
        # Under this, Python would write an exponent, which some readers refuse.
        start = event.start_s if event.start_s >= 1e-4 else 0
        tiers.setdefault(name, []).append((start, max(event.end_s, 1e-4), event.text))
    whole = {"xmin": 0, "xmax": labelled.duration_s}
    grid = [
        {"class": "IntervalTier", "name": n, "entries": own} | whole for n, own in tiers.items()
    ]
    if points := onset_points(labelled):
        entries = sorted((one.start_s if one.start_s >= 1e-4 else 0, one.text) for one in points)
        grid.append({"class": "TextTier", "name": ONSET_LABEL, "entries": entries} | whole)
    return getTextgridAsStr({"tiers": grid} | whole, "long_textgrid", includeBlankSpaces=True)


def read(name: str, data: bytes, encoding: str | None) -> Iterator[LabelRow]:
    matches = _TOKEN.finditer(decode_text(name, data, encoding))
    tokens = (m[2] or m[1].replace('""', '"') for m in matches if m.lastindex)

    def take(count: int) -> list[str]:
        taken = [token for _, token in zip(range(count), tokens, strict=False)]
        if len(taken) < count:
            raise Refusal(f"{name} is not a TextGrid in text form, or it is cut short.")
        return taken

    if take(4)[1] != "TextGrid":
        raise Refusal(f"{name} is not a TextGrid in text form.")
    stem = stem_of(name)
    yield LabelRow(name, stem, by_stem=True)
    for _ in range(int(seconds(next(tokens, 0), name))):
        kind, tier, _, _, size = take(5)
        for number in range(1, int(seconds(size, name)) + 1):
            place = f"{name}, tier {tier}, item {number}"
            *times, text = take(3 if kind == "IntervalTier" else 2)
            if text.strip():
                start = seconds(times[0], place)
                end = seconds(times[-1], place)
                yield from_text(place, stem, start, end, text, tier)
