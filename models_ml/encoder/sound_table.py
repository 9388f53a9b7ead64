"""Reads the table of sounds that the encoder is trained from."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from ingest.audio.decoding import Decoder, Undecodable
from ingest.audio.spans import RATE
from studyapp.errors import Refusal
from studyapp.tables.reading import read_table

STEP = RATE // 100
ONE_GROUP_IN = 12  # Held back, to choose the threshold on sounds that were not trained on.


@dataclass
class Sounds:
    """Decoded events and backgrounds by label, and rooms' impulse responses."""

    events: dict[str, list[np.ndarray]]
    backgrounds: dict[str, list[np.ndarray]]
    rooms: list[np.ndarray]


def read_sounds(table: Path) -> tuple[Sounds, Sounds]:
    """Read the rows of the `train` split, as sounds to learn from and sounds held back."""
    columns = ["file", "kind", "label", "group", "split"]
    learn, held = (Sounds(defaultdict(list), defaultdict(list), []) for _ in range(2))
    for row in read_table(table.name, table.read_bytes(), columns):
        if row["split"] != "train":
            continue
        sound = _load(table.parent / row["file"])
        if not sound.any():
            continue
        sounds = (
            held if hashlib.sha1(row["group"].encode()).digest()[0] % ONE_GROUP_IN == 0 else learn
        )
        if row["kind"] == "room":
            learn.rooms.append(sound[np.abs(sound).argmax() :][: RATE // 2])
        elif row["kind"] in ("event", "background"):
            pool = sounds.events if row["kind"] == "event" else sounds.backgrounds
            pool[row["label"]].append(sound)
        else:
            raise Refusal(f"Row {row.number}: kind must be event, background or room.")
    held.rooms = learn.rooms
    for sounds in (learn, held):
        if not (sounds.events.get("cough") and sounds.backgrounds.get("speech")):
            raise Refusal(
                f"{table.name} needs many more groups of coughs and of background speech."
            )
    return learn, held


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
