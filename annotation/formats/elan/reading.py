"""Reads an ELAN file's annotations as labels of the audio that it links to."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from annotation.formats.elan.document import Annotation, Document, Media, parse
from annotation.formats.limits import whole_text
from annotation.formats.onsets import ONSET_LABEL
from annotation.formats.rows import (
    AUDIO_SUFFIXES,
    DETAILS,
    LabelRow,
    from_text,
    shortened,
    stem_of,
    unread,
)
from annotation.formats.tiers import TierRaters
from studyapp.tables.text import Source
from studyapp.targets import COUGHS, Target

Value = TypeVar("Value")
Times = tuple[int, int]


def read(
    name: str, data: Source, encoding: str | None, sound: Target = COUGHS
) -> Iterator[LabelRow]:
    """Yield a row for each tier, which names the recording, and a row for each label."""
    document = parse(name, whole_text(name, data, encoding))
    media = _heard(name, document.media)
    for other in document.media:
        if other is not media:
            why = "labels go to one of the files that ELAN links to"
            yield unread(f"{name}, the link to {shortened(_last_part(other.path))}", why)
    # An export tells twins apart by the label file's name alone.
    if media is None or re.search(r"\.recording-\d+$", stem_of(name)):
        named = LabelRow(name, stem_of(name), by_stem=True)
    else:
        named = LabelRow(name, media.path, label_file=name)
    origin = media.origin if media else 0
    if origin:
        yield LabelRow(name, "", remark="The time origin of the linked audio was added to times")
    tier_raters = TierRaters()
    raters = {tier: tier_raters.add(tier) for tier in document.tiers}
    if not raters:
        yield unread(name, "it has no tiers")
    yield from (replace(named, rater=rater) for rater, _ in raters.values())
    for tier, row in _labels(name, document, origin, sound):
        rater, track = raters[tier]
        if not row.passed_over:
            row = replace(row, file=named.file, by_stem=named.by_stem, label_file=named.label_file)
        yield replace(row, rater=rater, track=track)


def _heard(name: str, media: list[Media]) -> Media | None:
    """Return the linked audio: the one named like the file, or else the first."""

    def rank(one: Media) -> tuple[bool, bool]:
        has_suffix = one.path.lower().endswith(AUDIO_SUFFIXES)
        is_audio = one.mime_type.startswith("audio") or (
            has_suffix and "video" not in one.mime_type
        )
        return is_audio, _last_part(stem_of(one.path)) == _last_part(stem_of(name))

    return max(media, key=rank, default=None)


def _labels(
    name: str, document: Document, origin: int, sound: Target
) -> Iterator[tuple[str, LabelRow]]:
    """Yield each label with its tier."""
    annotations = document.annotations
    times = _times(document)
    details: dict[str, dict[str, str]] = defaultdict(dict)
    # Subdivisions with no times of their own share a span, and so make one label.
    alike: dict[tuple[str, str, Times], list[Annotation]] = defaultdict(list)
    parents = {one.parent for one in annotations.values() if one.text and not _is_detail(one)}

    def only_holds_times(one: Annotation) -> bool:
        return not one.text and one.key in parents and not sound.is_mentioned_in(one.tier)

    for one in annotations.values():
        if _is_detail(one):
            details[one.parent][one.tier.casefold()] = one.text
        elif only_holds_times(one) or (one.parent and not one.text):
            continue
        elif span := times[one.key]:
            alike[one.tier, one.text, span].append(one)
        else:
            why = "it is not aligned to a time"
            yield one.tier, unread(_place(name, one), why, may_hide_labels=True)
    for (tier, text, (start, end)), same in alike.items():
        one = same[0]
        # ELAN has no points, and nothing shorter than a millisecond.
        if end - start == 1 or text == ONSET_LABEL:
            end = start
        start_s, end_s = (start + origin) / 1000, (end + origin) / 1000
        row = from_text(_place(name, one), "", start_s, end_s, text, tier)
        said = details.get(one.key, {})
        source, confidence, noise = (said.get(d) or getattr(row, d) for d in DETAILS)
        row = replace(row, source=source, confidence=confidence, noise=noise)
        if one.parent:
            parent = annotations[one.parent]
            adds_the_target = sound.is_mentioned_in(text) and not sound.is_mentioned_in(
                parent.tier + parent.text
            )
            row = replace(row, is_description=not (only_holds_times(parent) or adds_the_target))
        is_unaligned = not one.parent and any(document.slots.get(s) is None for s in one.slots)
        if is_unaligned or (one.parent and len(same) > 1):
            is_counted = len(same) > 1 and row.label.casefold() == "cough"
            remark = "Given the span around them, having no times of their own"
            row = replace(row, remark=remark, coughs=len(same) if is_counted else None)
        yield tier, row


def _times(document: Document) -> dict[str, Times | None]:
    """Return each annotation's start and end. An unaligned slot gives way to one further out."""
    annotations = document.annotations
    aligned = {slot: time for slot, time in document.slots.items() if time is not None}
    timed = [one for one in annotations.values() if not one.parent]
    starts = _followed({one.slots[1]: one.slots[0] for one in timed}, aligned)
    ends = _followed({one.slots[0]: one.slots[1] for one in timed}, aligned)
    known = {}
    for one in timed:
        start, end = starts.get(one.slots[0]), ends.get(one.slots[1])
        if start is not None and end is not None:
            known[one.key] = start, end
    shared = _followed({one.key: one.parent for one in annotations.values()}, known)
    return {key: shared.get(key) for key in annotations}


def _followed(links: dict[str, str], known: dict[str, Value]) -> dict[str, Value | None]:
    """Give each key the first known value that its links lead to, or None."""
    found: dict[str, Value | None] = dict(known)
    for key in links:
        path = []
        while key not in found:
            found[key] = None  # So that a loop ends.
            path.append(key)
            key = links.get(key, key)
        found.update(dict.fromkeys(path, found[key]))
    return found


def _is_detail(annotation: Annotation) -> bool:
    return bool(annotation.parent) and annotation.tier.casefold() in DETAILS


def _place(name: str, annotation: Annotation) -> str:
    return f"{name}, tier {annotation.tier}, annotation {shortened(annotation.key)}"


def _last_part(path: str) -> str:
    return path.rpartition("/")[2]
