"""Cuts one person's labelled input into the examples that a classifier learns from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from models_ml.analyses.parts.food.classifier import OTHER, WINDOW_S, Sounds
from models_ml.analyses.parts.food.scores import TOLERANCE_S, lies_in
from models_ml.analyses.parts.learning import Labelled, Stretch, evenly
from models_ml.analyses.parts.pieces import pieces_of
from models_ml.analyses.parts.piezo.foods import swallow_features
from models_ml.detectors.parts.track_statistics import features_of

FEATURES = features_of()
# A rise within a mark is that sound if it is this near to the mark's highest.
AS_LOUD_DB = 6
LONGER_THAN_A_STRETCH_S = 3600
# The throat moves a little before and after a swallow is heard.
LAG_S = 0.5


class Window(NamedTuple):
    features: np.ndarray
    # A food, "" for the sound with no food named, or `OTHER`.
    name: str
    # It stands for one mark, or for one unmarked sound, as a clip cut by hand would.
    is_clip: bool


def windows_of(stretches: Sequence[Stretch], sound: str, most: int) -> list[Window]:
    """Return up to `most` windows of the sound, and as many of other sounds."""
    found: list[Window] = []
    for stretch in stretches:
        for piece, _, _ in pieces_of(stretch.read(), LONGER_THAN_A_STRETCH_S, 0):
            sounds = Sounds(piece, sound)
            if chosen := list(_chosen(sounds, stretch, sound)):
                frames, names, are_clips = zip(*chosen, strict=True)
                found += map(Window, sounds.described(np.array(frames), FEATURES), names, are_clips)
    own, others = ([one for one in found if (one.name == OTHER) == no] for no in (False, True))
    # Copies, so that the rows that are left out can be freed.
    kept = (*evenly(own, most), *evenly(others, most))
    return [one._replace(features=one.features.copy()) for one in kept]


def piezo_swallows(person: Labelled) -> Iterator[tuple[np.ndarray, str]]:
    """Yield the features and the food of each swallow at which just one food is labelled."""
    for piece, own_from, own_until in pieces_of(person.read_piezo(), 600, 30):
        for time, row in zip(*swallow_features(piece), strict=True):
            near = (one for one in person.foods if one.start - LAG_S <= time < one.end + LAG_S)
            if own_from <= time < own_until and len(foods := {one.food for one in near}) == 1:
                yield row, foods.pop()


def _chosen(sounds: Sounds, stretch: Stretch, sound: str) -> Iterator[tuple[int, str, bool]]:
    """Yield each window's frame, its class, and whether it is a clip. The unheard gives none."""
    peaks, rise_db = sounds.peaks, sounds.rise_db
    for mark in stretch.marks:
        if sounds.start <= (mark.start + mark.end) / 2 < sounds.end:
            yield (highest := sounds.highest_in(mark.start, mark.end)), mark.food, True
            inside = peaks[lies_in(sounds.time_of(peaks), [mark]) & (peaks != highest)]
            as_loud = inside[rise_db[inside] > rise_db[highest] - AS_LOUD_DB]
            yield from ((frame, mark.food, False) for frame in as_loud)
    heard = peaks[lies_in(sounds.time_of(peaks), [*stretch.complete, *stretch.others])]
    others = [
        (start, end) for start, end in stretch.others if start < sounds.end and sounds.start < end
    ]
    frames = np.union1d(heard, [sounds.highest_in(*span) for span in others]).astype(int)
    times, avoided = sounds.time_of(frames), [*stretch.marks, *stretch.unsure]
    # A window beside a mark holds some of that sound.
    is_clear = ~lies_in(times, avoided, WINDOW_S[sound] / 2 + TOLERANCE_S)
    is_clear |= lies_in(times, others) & ~lies_in(times, avoided)
    yield from ((frame, OTHER, True) for frame in frames[is_clear])
