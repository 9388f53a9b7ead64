"""Praat's TextGrid, with a tier for each label.

praatio writes it. It does not read it, since it drops minus signs and cannot take 6e-05.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from praatio.utilities.textgrid_io import getTextgridAsStr

from annotation.formats.limits import whole_text
from annotation.formats.onsets import ONSET_LABEL, onset_points
from annotation.formats.rows import (
    LabelledRecording,
    LabelRow,
    from_text,
    seconds,
    shortened,
    stem_of,
    unread,
)
from annotation.formats.tiers import TierRaters, on_tiers
from studyapp.errors import Refusal
from studyapp.tables.text import Source, from_start
from studyapp.targets import COUGHS, Target

# To Praat, all but numbers and quoted text is comment. So this reads the long form and the short.
_TOKEN = re.compile(
    r'"((?:[^"]++|"")*+)"|![^\n]*|\[[^\]\n]{0,20}\]|(?<![\w.])(-?\d[\d.]*(?:[eE][-+]?\d+)?)'
)


def write(labelled: LabelledRecording) -> str:
    """Return the TextGrid. A label whose events overlap gets more than one tier."""
    # Under this, Python would write an exponent, which some readers refuse.
    tiers = {
        name: [(e.start_s if e.start_s >= 1e-4 else 0, max(e.end_s, 1e-4), e.text) for e in events]
        for name, events in on_tiers(labelled.events, labelled.target).items()
    }
    whole = {"xmin": 0, "xmax": labelled.duration_s}
    grid = [
        {"class": "IntervalTier", "name": n, "entries": own} | whole for n, own in tiers.items()
    ]
    if points := onset_points(labelled):
        entries = sorted((one.start_s if one.start_s >= 1e-4 else 0, one.text) for one in points)
        grid.append({"class": "TextTier", "name": ONSET_LABEL, "entries": entries} | whole)
    return getTextgridAsStr({"tiers": grid} | whole, "long_textgrid", includeBlankSpaces=True)


def read(
    name: str, data: Source, encoding: str | None, sound: Target = COUGHS
) -> Iterator[LabelRow]:
    """Yield, for each tier, a row that names the recording and then a row for each label."""
    if from_start(data).read(12) == b"ooBinaryFile":
        raise Refusal(f"{name} is a binary TextGrid. In Praat, choose Save as text file.")
    matches = _TOKEN.finditer(whole_text(name, data, encoding))
    tokens = (m[2] or m[1].replace('""', '"') for m in matches if m.lastindex)

    def take(count: int) -> list[str]:
        taken = list(islice(tokens, count))
        if len(taken) < count:
            raise Refusal(f"{name} is not a TextGrid in text form, or it is cut short.")
        return taken

    if take(4)[1] != "TextGrid":
        raise Refusal(f"{name} is not a TextGrid in text form.")
    stem = stem_of(name)
    raters = TierRaters()
    for _ in range(int(seconds(next(tokens, 0), name))):
        kind, tier, _, _, size = take(5)
        if kind not in ("IntervalTier", "TextTier"):
            raise Refusal(f"{name} is damaged: a tier has more or fewer items than it says.")
        tier, items, is_blank = shortened(tier), int(seconds(size, name)), True
        rater, track = raters.add(tier)
        yield LabelRow(name, stem, by_stem=True, rater=rater)
        for number in range(1, items + 1):
            place = f"{name}, tier {tier}, item {number}"
            *times, text = take(3 if kind == "IntervalTier" else 2)
            # An interval with no text is a gap, but somebody placed every point.
            if text.strip() or kind == "TextTier":
                start, end = seconds(times[0], place), seconds(times[-1], place)
                row = from_text(place, stem, start, end, text, tier)
                yield replace(row, rater=rater, track=track)
                is_blank = False
        if is_blank and items > 1:
            why = "it has boundaries, but no interval has a text"
            yield unread(f"{name}, tier {tier}", why, may_hide_labels=True, rater=rater)
    if next(tokens, None) is not None:
        raise Refusal(
            f"{name} goes on after its last tier. Is it two TextGrids, or edited by hand?"
        )
    if raters.is_empty:
        yield unread(name, "it has no tiers")
