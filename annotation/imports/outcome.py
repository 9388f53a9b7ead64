"""What an import of labels did, and what its user should know about how."""

from collections import Counter
from dataclasses import dataclass, field

from studyapp.targets import COUGH, target_of

MOST_NOTES, MOST_PLACES = 40, 20


@dataclass
class ImportOutcome:
    """What an import did, as counts and as sentences."""

    recordings: int = 0
    added: int = 0
    known: int = 0
    superseded: int = 0
    passed_over: int = 0
    new_labels: list[str] = field(default_factory=list)
    # Of the cough labels that came with no count.
    single_coughs: int = 0
    uncounted_episodes: int = 0
    # Counted labels that are part of a longer event, which they do not cover.
    in_uncounted_events: int = 0
    # Clips flagged as private, in which a complete import marks nothing.
    muted_stretches: int = 0
    # What was passed over and why, and what was not read to the letter.
    notes: list[str] = field(default_factory=list)
    # The key of the study's target.
    target: str = COUGH

    @property
    def summary(self) -> str:
        text = (
            f"Labels: {self.added} imported and {self.known} already there, "
            f"in {self.recordings} recordings."
        )
        if self.single_coughs:
            text += f" Read as single coughs: {self.single_coughs}."
        if self.uncounted_episodes:
            text += f" Read as episodes whose coughs are not counted: {self.uncounted_episodes}."
        if self.in_uncounted_events:
            text += (
                f" {self.in_uncounted_events} lie in longer episodes that were marked before,"
                " which still have no count. Import them as complete to replace imported ones."
            )
        if self.superseded:
            text += f" {self.superseded} from an earlier import no longer stand."
        if self.muted_stretches:
            text += (
                f" Private clips with no label here: {self.muted_stretches}. Exports are silent"
                " there, so their earlier labels stand. One that is put back counts as heard."
            )
        if self.new_labels:
            text += f" Added to the study's labels: {', '.join(self.new_labels)}."
            text += f" They do not count as {target_of(self.target).many}."
        return text

    def __str__(self) -> str:
        return "\n".join([self.summary, *self.notes])


class Notes:
    """Gathers notes, each with how often it applies and the first places where it does."""

    def __init__(self) -> None:
        self.passed_over = 0
        self._counts: Counter[str] = Counter()
        self._places: dict[str, list[str]] = {}

    def add(self, note: str, place: str, *, otherwise: str = "") -> None:
        """Add a note. One that quotes a file gives way to `otherwise` once there are many."""
        if otherwise and note not in self._counts and len(self._counts) >= MOST_NOTES:
            note = otherwise
        self._counts[note] += 1
        places = self._places.setdefault(note, [])
        if len(places) < MOST_PLACES:
            places.append(place)

    def pass_over(self, place: str, why: str) -> None:
        self.passed_over += 1
        self.add(f"Passed over ({why})", place, otherwise="Passed over for other reasons")

    def lines(self) -> list[str]:
        """Return a sentence for each note."""
        lines = []
        for note, places in self._places.items():
            more = self._counts[note] - len(places)
            listed = "; ".join(dict.fromkeys(places))
            lines.append(f"{note}: {listed}; and {more:,} more." if more else f"{note}: {listed}.")
        return lines
