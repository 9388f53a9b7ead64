"""Checks every row of an import, and leaves on a spool the labels that are to be stored."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from annotation.events.labels import key_of
from annotation.formats import limits
from annotation.formats.faults import Faults
from annotation.formats.onsets import ONSET_LABEL, with_points_attached
from annotation.formats.rows import LabelRow, shortened
from annotation.imports.advice import FOR_COMMAND, Advice
from annotation.imports.marks import check_fit, mark_of, with_plain_details
from annotation.imports.matching import RecordingFinder
from annotation.imports.outcome import Notes
from annotation.imports.raters import each_sound_once, overlaps_any
from annotation.imports.single_coughs import RunTally
from annotation.imports.spool import Spool
from annotation.imports.texts import NO_COUGH, TextReader
from annotation.models import COUGH
from ingest.models import Recording
from ingest.recordings.receiving import clean_name
from studyapp.errors import Refusal, TooLarge
from studyapp.models import Study

MOST_RATERS_LISTED = 20


class Checker:
    """One import's checks, and what they find out on the way."""

    def __init__(
        self,
        study: Study,
        origin: str,
        spool: Spool,
        *,
        complete: bool,
        tiers: Collection[str],
        read_as: Mapping[str, str],
        hides_names: bool,
        advice: Advice = FOR_COMMAND,
    ) -> None:
        self.origin, self.spool, self.complete = origin, spool, complete
        self.sound = study.sound
        self.notes, self.faults = Notes(), Faults(origin)
        self.finder = RecordingFinder(study, hides_names=hides_names)
        self.texts = TextReader(study, read_as, self.notes, self.faults, complete, advice)
        self.tiers = {key_of(tier): tier for tier in tiers}
        # Each recording that is named, with the first label file that spoke of it.
        self.recordings: dict[Recording, str] = {}
        # The keys of the labels that are used, and whether counts could have been given.
        self.keys: set[str] = set()
        self.gives_counts = False
        self.runs = RunTally(gap=study.gap_samples)
        self._has_onset_label = study.labels.filter(key=ONSET_LABEL).exists()
        self._names: dict[tuple[int, bool], str] = {}
        self._sizes: Counter[int] = Counter()
        self._raters: dict[str, str] = {}

    def check(self, rows: Iterable[LabelRow]) -> None:
        """Check the rows, or refuse with every fault."""
        for row in rows:
            try:
                self._sort(row)
            except TooLarge:
                raise
            except Refusal as refusal:
                self.faults.add(row.place, refusal)
        self._check_tiers_exist()
        for recording in self.recordings:
            for row in self._labels(recording):
                self.spool.add(recording.pk, row)
        self.faults.raise_any()
        if not self.recordings:
            raise Refusal(
                "\n".join([f"There are no labels in {self.origin}.", *self.notes.lines()])
            )
        if self.complete and self.sound.key not in self.keys:
            note = f"No label is {self.sound.a}, so every recording named now counts as having none"
            self.notes.add(note, self.origin)

    def _sort(self, row: LabelRow) -> None:
        """Put a row on the spool under its recording, or note that it is passed over."""
        if not self._is_of_a_chosen_tier(row):
            return
        if self.complete and (row.may_hide_labels or self._is_named_after_a_recording(row)):
            why = f"It would be passed over ({row.passed_over})" if row.passed_over else row.remark
            raise Refusal(
                f"{why}. With complete labels, {self.sound.a} missed there "
                f"would count as no {self.sound.one}. "
                "Mend it or take it out, or do not import as complete."
            )
        if row.passed_over:
            self.notes.pass_over(row.place, row.passed_over)
            return
        if row.remark:
            self.notes.add(
                row.remark, row.place, otherwise="Other files were not read to the letter"
            )
        if row.remark and not row.file:
            return
        recording = self._recording(row)
        if row.is_second_opinion and not self.tiers and row.only_names_a_file:
            why = "the last annotation counts, unless one is the ground truth"
            self.notes.pass_over(f"{row.place}, {row.rater or 'another annotator'}", why)
            return
        if self.tiers or not row.is_second_opinion:
            self.recordings.setdefault(recording, row.origin)
        self.gives_counts |= row.has_count_column
        if not row.only_names_a_file:
            self._keep(recording, row)

    def _keep(self, recording: Recording, row: LabelRow) -> None:
        self._sizes[recording.pk] += max(1, len(row.onsets_s))
        if self._sizes[recording.pk] > limits.MOST_ROWS_OF_A_RECORDING:
            raise TooLarge(
                f"{row.place}: one recording takes {limits.MOST_ROWS_OF_A_RECORDING:,} labels, "
                f"and {row.file} has more."
            )
        row = with_plain_details(row)
        is_second_opinion = row.is_second_opinion and not self.tiers
        kept = replace(row, label=shortened(row.label), is_second_opinion=is_second_opinion)
        self.spool.add(recording.pk, kept)

    def _recording(self, row: LabelRow) -> Recording:
        recording, is_near = self.finder.match(row)
        name, key = clean_name(row.file), (recording.pk, row.by_stem)
        if key not in self._names and is_near:
            note = "Matched to the only recording with nearly that name"
            self.notes.add(note, f"{row.file} is {self.finder.described(recording)}")
        if self._names.setdefault(key, name) != name:
            raise Refusal(
                f"{row.file} and {self._names[key]} both fit the recording "
                f"{self.finder.described(recording)}. If both are meant, import one at a time."
            )
        return recording

    def _is_named_after_a_recording(self, row: LabelRow) -> bool:
        """Say whether a file that is passed over has a recording's name, as its labels would."""
        with suppress(Refusal):
            return bool(row.passed_over and row.file and self.finder.match(row))
        return False

    def _is_of_a_chosen_tier(self, row: LabelRow) -> bool:
        if not self.tiers or (not row.rater and (row.passed_over or not row.file)):
            return True
        key = key_of(row.rater)
        if row.rater and (key in self.tiers or len(self._raters) < MOST_RATERS_LISTED):
            self._raters.setdefault(key, row.rater)
        if key in self.tiers:
            return True
        # Such a row does not name its recording, lest a file without the tier say "no cough".
        why = f"{row.rater} was not chosen" if row.rater else "it has no tier or annotator"
        self.notes.pass_over(row.place, why)
        return False

    def _check_tiers_exist(self) -> None:
        for key, tier in self.tiers.items():
            if key not in self._raters:
                there = ", ".join(self._raters.values()) or "none"
                raise Refusal(f"No tier or annotator is called {tier}. There are: {there}.")

    def _labels(self, recording: Recording) -> list[LabelRow]:
        """Return the labels to store for one recording."""
        rows = self.spool.take(recording.pk)
        fitting = []
        for row in self.texts.labelled([row for row in rows if not row.is_second_opinion]):
            try:
                check_fit(recording, row)
                fitting.append(row)
            except Refusal as refusal:
                self.faults.add(row.place, refusal)
        self._note_tiers(fitting)
        labels = each_sound_once(fitting, self.notes, self.sound)
        labels = self._with_onsets(labels) if self.sound.is_cough else self._without_counts(labels)
        of_target = [row for row in labels if row.label == self.sound.key]
        if self.complete:
            self._check_second_opinions([row for row in rows if row.is_second_opinion], of_target)
        self.keys.update(row.label for row in labels)
        self.runs.add([mark_of(recording, row) for row in of_target])
        return labels

    def _note_tiers(self, labels: list[LabelRow]) -> None:
        """Say which tiers gave the target without being named so: one may be a transcript."""
        tiers = {row.or_label: row for row in labels if row.label == self.sound.key}
        were_read = self.sound.reword("Coughs were read")
        for tier, row in tiers.items():
            if tier and key_of(row.rater or tier) != self.sound.key:
                note, file = f"{were_read} from the tier {tier}", row.origin.split(": ", 1)[-1]
                self.notes.add(note, file, otherwise=f"{were_read} from other tiers")

    def _with_onsets(self, labels: list[LabelRow]) -> list[LabelRow]:
        """Move points that mark onsets into the coughs around them."""
        if self._has_onset_label or all(row.label != ONSET_LABEL for row in labels):
            return labels
        self.gives_counts = True
        points = [row for row in labels if row.label == ONSET_LABEL]
        for row in points:
            if not row.is_point:
                self.faults.add(row.place, f"{ONSET_LABEL} is a point, with one start and end.")
        coughs = [row for row in labels if row.label == COUGH]
        others = [row for row in labels if row.label not in (COUGH, ONSET_LABEL)]
        return others + with_points_attached(coughs, points)

    def _without_counts(self, labels: list[LabelRow]) -> list[LabelRow]:
        """Leave out the single coughs, which only a study of coughs keeps, and say so."""
        why = "only a study of coughs counts single ones"
        kept = []
        for row in labels:
            if row.label == ONSET_LABEL and not self._has_onset_label:
                self.notes.pass_over(row.place, why)
                continue
            if row.coughs:
                self.notes.add(f"Read without its count, since {why}", row.place)
            kept.append(replace(row, coughs=None, onsets_s=()))
        return kept

    def _check_second_opinions(self, rows: list[LabelRow], counting: list[LabelRow]) -> None:
        claimed = [row for row in rows if self.texts.may_be_cough(row.label)]
        for row, is_shared in zip(claimed, overlaps_any(claimed, counting), strict=True):
            if not is_shared:
                self.faults.add(
                    row.place,
                    f"Only {row.rater or 'another annotator'} marked the {self.sound.one} "
                    f"at {row.start_s} s, and not in the last annotation. "
                    f"{self.sound.reword(NO_COUGH)} Mark one annotation as the ground "
                    f"truth, or choose whose to read ({self.texts.advice.tier.format(row.rater)}).",
                )
