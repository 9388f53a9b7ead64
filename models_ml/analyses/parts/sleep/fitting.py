"""Refits both trees on generated nights, with real coughs, speech and backgrounds mixed in.

    python -m models_ml.analyses.parts.sleep.fitting SOUNDS.csv

The table has the columns file, kind, label and split, and only its `train` rows are read.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soxr
from sklearn.tree import DecisionTreeClassifier

from ingest.audio.decoding import Decoder
from models_ml.analyses.interface import Block
from models_ml.analyses.parts.sleep import features, isleep
from models_ml.analyses.parts.sleep.generated import Night, Placed, generate_night
from models_ml.analyses.parts.sleep.generated_sounds import between, unit
from models_ml.analyses.parts.sleep.heard import (
    BREATH,
    COUGH,
    EVENTS,
    FRAMES_A_SECOND,
    LABELS,
    MOVEMENT,
    OTHER,
    RATE,
    SNORE,
    VOICE,
)
from models_ml.analyses.parts.sleep.trees import FOLDER, Tree
from models_ml.encoder.sound_table import bursts_in
from studyapp.tables.reading import read_table

# Seeds from 0 up to this are for fitting, so score on others.
NIGHTS, NIGHT_MINUTES = 300, 4
SOUND_LEAVES, FRAME_DEPTH = 60, 4
SOUND_WEIGHTS = {MOVEMENT: 1.5, SNORE: 1.0, COUGH: 0.5, VOICE: 1.0, OTHER: 0.5}
LOW_RATES = (2000, 4000, 8000, 8000)
NO_LABEL = -1

Recordings = dict[str, list[np.ndarray]]


def read_recordings(table: Path, split: str) -> Recordings:
    """Return single coughs, and each label's backgrounds, from one split of a table of sounds."""
    found: Recordings = defaultdict(list)
    for row in read_table(table.name, table.read_bytes(), ["file", "kind", "label", "split"]):
        is_wanted = row["kind"] == "background" or row["label"] in (COUGH, "speech")
        if row["split"] != split or not is_wanted:
            continue
        with (table.parent / row["file"]).open("rb") as file:
            sound = np.concatenate(list(Decoder(file)))
        if row["label"] == COUGH:
            bursts = [(a, b) for a, b in bursts_in(sound) if 0.2 * RATE <= b - a <= RATE]
            found[COUGH] += [sound[a:b].copy() for a, b in bursts[:2]]
        elif sound.any():
            found[row["label"] if row["kind"] == "background" else "word"].append(unit(sound))
    return found


def fit_trees(recordings: Recordings, nights: int = NIGHTS) -> dict[str, Tree]:
    """Return the default's tree of sounds and iSleep's tree of frames, by their files' names."""
    sounds, sound_labels, frames, frame_labels = [], [], [], []
    for night, audio, is_mixed in _nights(recordings, nights):
        truth = _frame_labels(night)
        described = features.describe(
            np.vstack([one.samples for one in features.spectra_of(audio)])
        )
        table = np.column_stack([described.features[name] for name in features.FEATURES])
        for (start, end), row in zip(described.spans, table, strict=True):
            if len(own := truth[start:end][truth[start:end] != NO_LABEL]):
                label = LABELS[np.bincount(own).argmax()]
                # Breathing is told from movement by its rhythm, and not by the tree.
                if label != BREATH:
                    sounds.append(row)
                    sound_labels.append(label)
        if not is_mixed:
            rows = np.vstack([one.samples for one in isleep.standardised(audio)])
            is_event = rows[:, 1] == 0
            frames.append(rows[is_event, 2:])
            frame_labels += [
                LABELS[one] if 0 <= one < len(EVENTS) else OTHER for one in truth[is_event]
            ]
    weights = {name: weight / sound_labels.count(name) for name, weight in SOUND_WEIGHTS.items()}
    by_sound = DecisionTreeClassifier(
        criterion="entropy",
        max_leaf_nodes=SOUND_LEAVES,
        min_samples_leaf=20,
        class_weight=weights,
        random_state=0,
    ).fit(np.array(sounds), sound_labels)
    by_frame = DecisionTreeClassifier(
        criterion="entropy", max_depth=FRAME_DEPTH, random_state=0
    ).fit(np.vstack(frames), frame_labels)
    return {
        "sound_tree": _as_numbers(by_sound, features.FEATURES),
        "frame_tree": _as_numbers(by_frame, isleep.FEATURES),
    }


def _nights(recordings: Recordings, count: int) -> Iterator[tuple[Night, list[Block], bool]]:
    """Yield short, busy nights, their audio, and whether voices or backgrounds were mixed in."""
    backgrounds = sorted(recordings.keys() - {COUGH})
    for seed in range(count):
        rng = np.random.default_rng([seed, 1])
        coughs = recordings[COUGH] if seed % 4 else []
        night = generate_night(
            NIGHT_MINUTES, seed, awake=[(0, 2)], snoring=0.9, coughs_an_hour=60, coughs=coughs
        )
        if is_mixed := seed % 3 == 1:
            kind = rng.choice(["speech", "word", "music", *rng.choice(backgrounds, 3), "speech"])
            _replace_a_minute(rng, night, kind, recordings[kind])
        audio = night.samples()
        if seed % 7 == 0:
            rate = rng.choice(LOW_RATES)
            audio = soxr.resample(soxr.resample(audio, RATE, rate), rate, RATE)
        yield night, [Block(0, RATE, audio)], is_mixed


def _replace_a_minute(
    rng: np.random.Generator, night: Night, kind: str, takes: Sequence[np.ndarray]
) -> None:
    time, until, gain = 85.0, 155, between(rng, 1.5, 30)
    night.sounds = [one for one in night.sounds if one.end < time or one.start > until]
    label = VOICE if kind in ("speech", "word", "music") else OTHER
    while time < until - 1:
        take = takes[int(rng.integers(len(takes)))]
        take = take[rng.integers(max(len(take) - 30 * RATE, 1)) :][: int((until - time) * RATE)]
        night.sounds.append(Placed(time, label, take, gain))
        time = night.sounds[-1].end + (rng.exponential(1) if label == VOICE else 0)


def _frame_labels(night: Night) -> np.ndarray:
    """Return the place in `LABELS` of each frame's loudest sound."""
    labels = np.full(len(night.is_awake) * 60 * FRAMES_A_SECOND, NO_LABEL)
    for sound in sorted(night.sounds, key=lambda one: one.gain):
        first, last = (round(time * FRAMES_A_SECOND) for time in (sound.start, sound.end))
        labels[first:last] = LABELS.index(sound.label)
    return labels


def _as_numbers(fitted: DecisionTreeClassifier, names: Sequence[str], node: int = 0) -> Tree:
    tree = fitted.tree_
    if tree.children_left[node] < 0:
        shares = tree.value[node, 0] / tree.value[node, 0].sum()
        pairs = zip(fitted.classes_.tolist(), shares.round(2).tolist(), strict=True)
        return {label: share for label, share in pairs if share}
    return {
        "if": names[tree.feature[node]],
        "is_at_most": float(f"{tree.threshold[node]:.3g}"),
        "then": _as_numbers(fitted, names, tree.children_left[node]),
        "else": _as_numbers(fitted, names, tree.children_right[node]),
    }


def as_text(tree: Tree, depth: int = 1) -> str:
    """Return a tree as JSON, with a line for each question and each leaf."""
    if "if" not in tree:
        return json.dumps(tree)
    then, otherwise = (as_text(tree[side], depth + 1) for side in ("then", "else"))
    question, indent = f'"if": "{tree["if"]}", "is_at_most": {tree["is_at_most"]}', "  " * depth
    return f'{{{question},\n{indent}"then": {then},\n{indent}"else": {otherwise}}}'


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for name, fitted in fit_trees(read_recordings(Path(sys.argv[1]), "train")).items():
        (FOLDER / f"{name}.json").write_text(as_text(fitted) + "\n")
