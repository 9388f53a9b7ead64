"""Counts a sound once where several tiers, annotators or files marked it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from annotation.events.same_event import ACROSS_CLIPS, ONE_COUGH
from annotation.formats.rows import LabelRow
from annotation.imports.outcome import Notes
from ingest.audio.spans import Span, joined, to_samples
from studyapp.targets import COUGHS, Target

# One source cannot cough twice at once, so marks that share this much of each other are repeats.
REPEAT_SHARE = 2 / 3
# Only so many earlier marks are compared with each, lest a file of one long overlap take hours.
MOST_NEIGHBOURS = 50


def each_sound_once(
    rows: Sequence[LabelRow], notes: Notes, target: Target = COUGHS
) -> list[LabelRow]:
    """Return one recording's labels, with only one rater's wherever several marked a sound."""
    kinds = defaultdict(list)
    for row in rows:
        kinds[row.label, row.of_another].append(row)
    kept = []
    for (label, _), own in kinds.items():
        has_several_raters = len({(row.origin, row.rater) for row in own}) > 1
        chosen = []
        for sound in _sounds(own):
            best = _best_account(sound)
            if len(best) < len(sound):
                note = f"Counted once where {_who(sound)} overlap, as {label}"
                notes.add(note, best[0].place, otherwise="Counted once where raters overlap")
            elif has_several_raters and label == target.key:
                note = "Kept, though only one of the tiers, annotators or files marked the cough"
                notes.add(target.reword(note), best[0].place)
            chosen += best
        kept += _without_repeats(chosen, notes, target) if label == target.key else chosen
    return kept


def overlaps_any(rows: Sequence[LabelRow], others: Sequence[LabelRow]) -> Iterator[bool]:
    """Yield, for each label, whether one of the others is of the same sound."""
    spans = joined(map(_reach, others))
    ends = [span.end for span in spans]
    for reach in map(_reach, rows):
        at = bisect_right(ends, reach.start)
        yield at < len(spans) and spans[at].start < reach.end


def _are_same_sound(one: LabelRow, other: LabelRow) -> bool:
    """Say whether two labels are of one sound, if they have different witnesses."""
    if _witness(one) == _witness(other):
        return False
    if (one.origin, one.rater) != (other.origin, other.rater):
        return _reach(one).overlap(_reach(other)) > 0
    # One rater may use a second track for sounds that run into each other.
    return ACROSS_CLIPS.holds(_reach(one), _reach(other))


def _sounds(rows: Sequence[LabelRow]) -> Iterator[list[LabelRow]]:
    """Group the labels that are of one sound, directly or through others, in the file's order."""
    if len(set(map(_witness, rows))) == 1:
        yield from ([row] for row in rows)
        return
    group = list(range(len(rows)))

    def root(index: int) -> int:
        while group[index] != index:
            group[index] = group[group[index]]
            index = group[index]
        return index

    reaches = [_reach(row) for row in rows]
    unended: list[int] = []
    for index in sorted(range(len(rows)), key=reaches.__getitem__):
        unended = [i for i in unended if reaches[i].end > reaches[index].start][-MOST_NEIGHBOURS:]
        for other in unended:
            if _are_same_sound(rows[index], rows[other]):
                group[root(index)] = root(other)
        unended.append(index)
    members = defaultdict(list)
    for index, row in enumerate(rows):
        members[root(index)].append(row)
    yield from members.values()


def _best_account(sound: list[LabelRow]) -> list[LabelRow]:
    """Return the labels of the witness who says most about a sound, or else of the first."""
    accounts = defaultdict(list)
    for row in sound:
        accounts[_witness(row)].append(row)

    def detail(own: list[LabelRow]) -> tuple[bool, int, int, bool]:
        is_counted = all(row.coughs is not None for row in own)
        whole_seconds = int(sum(row.end_s - row.start_s for row in own))
        return is_counted, len(own), whole_seconds, not own[0].is_point

    return max(accounts.values(), key=detail)


def _without_repeats(rows: list[LabelRow], notes: Notes, target: Target) -> list[LabelRow]:
    """Drop labels that repeat the one before, as when a table joins two raters unnamed."""
    kept: list[LabelRow] = []
    for row in sorted(rows, key=lambda row: (row.start_s, row.end_s)):
        if kept and _repeats(kept[-1], row):
            notes.add(f"Counted once, being nearly the same {target.one} as another", row.place)
            kept[-1] = row if kept[-1].coughs is None and row.coughs else kept[-1]
        else:
            kept.append(row)
    for earlier, row in pairwise(kept):
        if to_samples(row.start_s) < to_samples(earlier.end_s):
            notes.add(f"Kept as two {target.many}, though they overlap", row.place)
    return kept


def _repeats(earlier: LabelRow, row: LabelRow) -> bool:
    one, other = _reach(earlier), _reach(row)
    return one.overlap(other) >= REPEAT_SHARE * max(one.length, other.length)


def _reach(row: LabelRow) -> Span:
    """Return a label's span. A point reaches as far as another's point for the same cough."""
    margin = ONE_COUGH // 2 if row.is_point else 0
    return Span(to_samples(row.start_s) - margin, to_samples(row.end_s) + margin)


def _witness(row: LabelRow) -> tuple[str, str, str]:
    return row.origin, row.rater, row.track


def _who(sound: list[LabelRow]) -> str:
    if len({row.origin for row in sound}) > 1:
        return "two files"
    raters = sorted({row.rater or "unnamed" for row in sound})
    return " and ".join(raters[:4]) if len(raters) > 1 else "two tracks or channels"
