"""Decides which label each text means. Whatever is not read to the letter is noted or refused."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from annotation.events.labels import LONGEST_NAME, by_spelling, key_of
from annotation.formats.faults import Faults
from annotation.formats.onsets import ONSET_LABEL
from annotation.formats.rows import LabelRow, shortened
from annotation.imports import spelling
from annotation.imports.advice import FOR_COMMAND, Advice
from annotation.imports.outcome import Notes
from studyapp.errors import Refusal
from studyapp.models import Study

MOST_NEW_LABELS = 100
NO_COUGH = "With complete labels it would count as no cough."


def parse_read_as(rules: Iterable[str]) -> dict[str, str]:
    """Parse rules such as `c=cough`. With nothing after the sign, the text is passed over."""
    parsed = {}
    for rule in filter(str.strip, rules):
        text, sign, label = re.sub(r'^\s*"(.*)"\s*$', r"\1", rule).rpartition("=")
        if not sign:
            raise Refusal(f"{shortened(rule)!r} is not a text, = and a label, such as c=cough.")
        parsed[text.strip()] = label.strip()
    return parsed


class TextReader:
    """Gives rows the keys of the study's labels, or of the labels that it will gain."""

    def __init__(
        self,
        study: Study,
        read_as: Mapping[str, str],
        notes: Notes,
        faults: Faults,
        complete: bool,
        advice: Advice = FOR_COMMAND,
    ) -> None:
        self.notes, self.faults, self.complete = notes, faults, complete
        self.advice, self.sound, self.target = advice, study.sound, study.target
        self.keys = {ONSET_LABEL: ONSET_LABEL}
        self.keys |= {key: label.key for key, label in by_spelling(study).items()}
        self.look_alikes = {spelling.plain_key(key): own for key, own in self.keys.items()}
        self.read_as = {key_of(text): label for text, label in read_as.items()}
        for label in filter(None, read_as.values()):
            if key_of(label) not in self.keys:
                raise Refusal(f"The study has no label called {label!r}. Add it in Settings first.")
        # By key: the text of each label to add, and where it was first seen.
        self.new: dict[str, tuple[str, str]] = {}

    def labelled(self, rows: Sequence[LabelRow]) -> Iterator[LabelRow]:
        """Yield those of one recording's rows that are labels, each with its label's key."""
        tiers = defaultdict(list)
        for row in rows:
            tiers[row.origin, row.rater, row.or_label].append(row)
        for (_, _, tier), own in tiers.items():
            if doubtful := self._doubtful_texts(tier, own):
                self.faults.add(*doubtful)
                continue
            for row in own:
                try:
                    key = self._key(row)
                except Refusal as refusal:
                    self.faults.add(row.place, refusal)
                else:
                    if key:
                        yield replace(row, label=key)
                if len(self.new) > MOST_NEW_LABELS:
                    raise Refusal(
                        f"{row.place}: these files would add over {MOST_NEW_LABELS} labels to the "
                        "study. If some tiers hold free text, read only the others "
                        f"({self.advice.any_tier})."
                    )

    def may_be_cough(self, text: str) -> bool:
        """Say whether a text that is not being imported would have been the target, or nearly."""
        key = key_of(self.read_as.get(key_of(text), text))
        if key in self.keys:
            return self.keys[key] == self.target
        return spelling.resembles(key, self.sound) and not spelling.denies(key, self.sound)

    def _key(self, row: LabelRow) -> str:
        """Return the key of a row's label, or nothing if the row is passed over."""
        text, key = row.label, key_of(row.label)
        if key in self.read_as:
            if label := self.read_as[key]:
                return self._read(row, self.keys[key_of(label)], "as asked")
            return self._pass_over(row, f"{_quoted(text)}, as asked")
        if key in self.keys:
            return self.keys[key]
        if known := self.look_alikes.get(spelling.plain_key(text)):
            return self._read(row, known, "which it looks like")
        if spelling.denies(text, self.sound):
            return self._pass_over(row, f"{_quoted(text)} marks where there is none")
        if label := self._tier_label(row.or_label):
            if spelling.says_nothing_is_there(text):
                return self._pass_over(row, f"{_quoted(text)} marks where there is none")
            if label == self.target:  # `_doubtful_texts` has let through only ticks.
                return self._read(row, label, f"on the tier {row.or_label}")
            if not spelling.resembles(text, self.sound):
                note = f"Read all texts on the tier {row.or_label} as {label}"
                self.notes.add(note, row.place, otherwise=f"Read other texts as {label}")
                return label
        if spelling.resembles(text, self.sound) and not row.is_description:
            raise Refusal(
                f"{_quoted(text)} would not count as {self.sound.a}. Write {self.sound.one}, "
                "or have it read as one "
                f"({self.advice.to_read(text, self.target)}). If it is something else, "
                "add it to the study's labels in Settings first."
            )
        if row.is_description:
            why = f"{_quoted(text)} on the tier {row.or_label} describes another annotation"
            return self._pass_over(row, why)
        is_tick = self.complete and spelling.tick_of(text) is not None
        if not text or row.is_point or is_tick:
            return self._unlabelled(row)
        return self._added(row, key)

    def _doubtful_texts(self, tier: str, rows: Sequence[LabelRow]) -> tuple[str, str] | None:
        """Return a place and a fault if a tier's name says the target and its texts may not."""
        label = self._tier_label(tier)
        may_be_target = spelling.resembles(tier, self.sound) and not spelling.denies(
            tier, self.sound
        )
        if label != self.target and (label or not may_be_target):
            return None
        texts = dict.fromkeys(row.label for row in rows if not row.is_description or label)
        unknown = [text for text in texts if not self._is_plain(text)]
        ticks = {spelling.tick_of(text) for text in unknown if text}
        # Beside "cough" or "c", an "s" is likelier to be another sound than another tick.
        is_spelled_out = any(self.keys.get(key_of(text)) == label for text in texts)
        is_one_tick = None not in ticks and len(ticks) + is_spelled_out <= 1
        if not unknown or (label and is_one_tick):
            return None
        place = next(row.place for row in rows if row.label == unknown[0])
        listed = ", ".join(map(_quoted, list(texts)[:10])) + (
            " and more" if len(texts) > 10 else ""
        )
        example = unknown[0] if label or None in ticks else tier
        return place, (
            f"The tier {tier} holds {listed}, "
            f"and it is not clear which are {self.sound.many}. "
            f"Say what a text is ({self.advice.to_read(example, self.target)}), "
            f"or that it is no label ({self.advice.to_read(unknown[0])})."
        )

    def _is_plain(self, text: str) -> bool:
        """Say whether a text means the same on any tier that is named after a label."""
        return (
            key_of(text) in self.read_as
            or spelling.plain_key(text) in self.look_alikes
            or spelling.denies(text, self.sound)
            or spelling.says_nothing_is_there(text)
        )

    def _tier_label(self, tier: str) -> str:
        """Return the key of the label that a tier is named after, if it is."""
        if tier and key_of(tier) in self.read_as:
            return self.keys.get(key_of(self.read_as[key_of(tier)]), "")
        key = spelling.plain_key(tier)
        return self.look_alikes.get(key) or self.look_alikes.get(key.removesuffix("s"), "")

    def _unlabelled(self, row: LabelRow) -> str:
        if not self.complete:
            why = f"the point {_quoted(row.label)} is none of the study's labels"
            return self._pass_over(row, why if row.label else "it has no text")
        what = (
            f"{_quoted(row.label)} is none of the study's labels."
            if row.label
            else "It has no text."
        )
        raise Refusal(
            f"{what} {self.sound.reword(NO_COUGH)} "
            f"Say what it is ({self.advice.to_read(row.label, self.target)}), "
            f"or that it is no label ({self.advice.to_read(row.label)})."
        )

    def _added(self, row: LabelRow, key: str) -> str:
        if len(key) > LONGEST_NAME or not key.strip("_"):
            raise Refusal(f"A label needs a name of 1 to {LONGEST_NAME} characters.")
        self.new.setdefault(key, (row.label, row.place))
        return key

    def _read(self, row: LabelRow, key: str, why: str) -> str:
        note = f"Read {_quoted(row.label)} as {key}, {why}"
        self.notes.add(note, row.place, otherwise=f"Read other texts as {key}")
        return key

    def _pass_over(self, row: LabelRow, why: str) -> str:
        self.notes.pass_over(row.place, why)
        return ""


def _quoted(text: str) -> str:
    return repr(shortened(text)) if text else "a mark with no text"
