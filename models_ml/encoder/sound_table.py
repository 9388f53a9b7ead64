"""Reads the table of sounds that the starter is trained from, and divides it into folds."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from ingest.audio.decoding import Decoder, Undecodable
from ingest.audio.spans import RATE, Span, to_samples
from studyapp.errors import Refusal
from studyapp.tables.reading import read_table

STEP = RATE // 100
FOLDS = 4
MARKS_FILE = "cough_times.csv"
# Marks that start closer than this are one cough, marked twice.
SAME_MARK = RATE // 8
# An event's normalised correlation with a copy of itself that was compressed separately.
COPY_CORRELATION = 0.8


@dataclass
class Take:
    """One decoded row of the table."""

    samples: np.ndarray
    kind: str
    label: str
    group: str = ""
    source: str = ""
    # Each single cough in it, if somebody marked them.
    coughs: list[Span] = field(default_factory=list)


@dataclass
class Sounds:
    """Decoded events and backgrounds by label, rooms' impulse responses, and their rows."""

    events: dict[str, list[np.ndarray]]
    backgrounds: dict[str, list[np.ndarray]]
    rooms: list[np.ndarray]
    takes: list[Take] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.takes = self.takes or [
            Take(samples, kind, label)
            for kind, pool in (("event", self.events), ("background", self.backgrounds))
            for label, sounds in pool.items()
            for samples in sounds
        ]

    @classmethod
    def of(cls, takes: list[Take], rooms: list[np.ndarray]) -> "Sounds":
        pools: dict[str, dict[str, list[np.ndarray]]] = {"event": {}, "background": {}}
        for take in takes:
            pools[take.kind].setdefault(take.label, []).append(take.samples)
        return cls(pools["event"], pools["background"], rooms, takes)


def read_folds(table: Path) -> list[Sounds]:
    """Read the rows of the `train` split, and divide them into folds that share no group."""
    takes = _read_takes(table)
    rooms = [
        take.samples[np.abs(take.samples).argmax() :][: RATE // 2]
        for take in takes
        if take.kind == "room"
    ]
    folds = [Sounds.of(fold, rooms) for fold in _dealt(t for t in takes if t.kind != "room")]
    if not all("cough" in fold.events and "speech" in fold.backgrounds for fold in folds):
        raise Refusal(f"{table.name} needs many more groups of coughs and of background speech.")
    return folds


def read_sounds(table: Path) -> tuple[Sounds, Sounds]:
    """Read the rows of the `train` split, as sounds to learn from and one fold held back."""
    held, *others = read_folds(table)
    return pooled(others), held


def pooled(folds: Sequence[Sounds]) -> Sounds:
    return Sounds.of([take for fold in folds for take in fold.takes], folds[0].rooms)


def _read_takes(table: Path) -> list[Take]:
    marks = _read_marks(table.parent)
    takes = []
    for row in read_table(
        table.name, table.read_bytes(), ["file", "kind", "label", "group", "split"]
    ):
        if row["split"] != "train":
            continue
        if row["kind"] not in ("event", "background", "room"):
            raise Refusal(f"Row {row.number}: kind must be event, background or room.")
        path = table.parent / row["file"]
        samples = _load(path)
        if samples.any():
            described = (row[column] for column in ("kind", "label", "group", "source"))
            kind, label, group, source = described
            takes.append(Take(samples, kind, label, group, source, marks.get(path.resolve(), [])))
    _cut_events_from_backgrounds(takes)
    return takes


def _read_marks(folder: Path) -> dict[Path, list[Span]]:
    """Return each file's single coughs, from the tables of them in a folder and just below it."""
    marks = defaultdict(list)
    for table in (*folder.glob(MARKS_FILE), *folder.glob(f"*/{MARKS_FILE}")):
        for row in read_table(table.name, table.read_bytes(), ["file", "start_s", "end_s"]):
            span = Span(to_samples(row.decimal("start_s")), to_samples(row.decimal("end_s")))
            marks[(table.parent / row["file"]).resolve()].append(span)
    return {path: _without_repeats(spans) for path, spans in marks.items()}


def _without_repeats(marks: list[Span]) -> list[Span]:
    kept: list[Span] = []
    for mark in sorted(marks):
        if not kept or mark.start - kept[-1].start >= SAME_MARK:
            kept.append(mark)
    return kept


def _cut_events_from_backgrounds(takes: list[Take]) -> None:
    """Remove from each background any event of its group that was cut from it.

    Left there, a throat clearing would be taught as an example of its own absence.
    """
    events = defaultdict(list)
    for take in takes:
        if take.kind == "event":
            events[take.source, take.group].append(take.samples)
    for take in takes:
        if take.kind == "background" and take.label == "speech":
            for event in events[take.source, take.group]:
                if (at := _place_of(event, take.samples)) is not None:
                    take.samples = np.delete(take.samples, slice(at, at + len(event)))
                    break


def _place_of(event: np.ndarray, background: np.ndarray) -> int | None:
    if len(event) + RATE > len(background):
        return None
    products = signal.correlate(background, event, "valid", "fft")
    at = int(products.argmax())
    scale = np.linalg.norm(event) * np.linalg.norm(background[at : at + len(event)])
    return at if products[at] > COPY_CORRELATION * scale else None


def _dealt(takes: Iterable[Take]) -> list[list[Take]]:
    """Deal whole groups, largest first, so that each fold has its share of each source's labels."""
    groups = defaultdict(list)
    for take in takes:
        groups[take.group].append(take)
    totals = Counter((take.source, take.label) for group in groups.values() for take in group)
    folds: list[list[Take]] = [[] for _ in range(FOLDS)]
    counts: list[Counter[tuple[str, str]]] = [Counter() for _ in folds]
    for group in sorted(groups.values(), key=len, reverse=True):
        kinds = [(take.source, take.label) for take in group]
        crowding = [sum(count[kind] / totals[kind] ** 2 for kind in kinds) for count in counts]
        emptiest = min(range(FOLDS), key=lambda fold: (crowding[fold], len(folds[fold])))
        folds[emptiest] += group
        counts[emptiest].update(kinds)
    return folds


def energy_of(sound: np.ndarray) -> np.ndarray:
    """Return the mean square of each 10 ms."""
    return np.square(np.pad(sound, (0, -len(sound) % STEP))).reshape(-1, STEP).mean(axis=1)


def bursts_in(sound: np.ndarray, down_to_db: float = 22) -> list[tuple[int, int]]:
    """Return the loud stretches, in samples, without any that peak far below the loudest."""
    energy = ndimage.uniform_filter1d(energy_of(sound), 3)
    loud = ndimage.binary_closing(
        np.pad(energy > energy.max() / 10 ** (down_to_db / 10), 4), [1] * 7
    )
    runs = np.flatnonzero(np.diff(loud[4:-4], prepend=False, append=False)).reshape(-1, 2)
    return [(a * STEP, b * STEP) for a, b in runs if energy[a:b].max() > energy.max() / 12]


def _load(path: Path) -> np.ndarray:
    try:
        with path.open("rb") as file:
            sound = np.concatenate(list(Decoder(file)))
    except (Undecodable, OSError) as error:
        raise Refusal(f"{path}: {error}.") from None
    return sound - sound.mean()
