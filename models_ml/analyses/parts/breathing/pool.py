"""Holds everybody's training windows, and fits and tries models on any part of them."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from models_ml.analyses.parts.breathing.at_rest import CLEAR, FORCEFUL, UNMISTAKABLE
from models_ml.analyses.parts.breathing.error_filter import fit_filter, predicted_errors, statistics
from models_ml.analyses.parts.breathing.network import network_rates
from models_ml.analyses.parts.breathing.published import BIOWATCH, SLEEPMONITOR
from models_ml.analyses.parts.breathing.trained import Spectral, is_worn
from models_ml.analyses.parts.breathing.windows import WINDOW, WINDOW_S, has_rotation
from models_ml.analyses.parts.held_out import Reader
from models_ml.analyses.parts.learning import (
    FEWEST_PEOPLE,
    Arrays,
    Examples,
    quality_of,
)
from studyapp.errors import Refusal

SPECTRUM = "Spectral estimate"
# The gyroscope is read if this share of everyone's windows have it. The rest are left out.
LEAST_WITH_ROTATION = 0.5
# Of each person's windows, a tenth is withheld from the network, in blocks of about this many.
WITHHELD_SHARE, WITHHELD_TOGETHER = 0.1, 20
FEWEST_WORN, AT_ONCE = 60, 256


def withheld_blocks(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Say which of one person's windows teach the network, and which are withheld from it.

    A window that overlaps a withheld one is neither, or the filter would learn too small an error.
    """
    blocks = max(1, round(WITHHELD_SHARE * len(ends) / WITHHELD_TOGETHER))
    place = (np.arange(len(ends)) + 0.5) * blocks / len(ends) % 1
    withheld = np.abs(place - 0.5) <= WITHHELD_SHARE / 2 + 1e-9
    nearest = np.abs(ends[:, None] - ends[withheld]).min(axis=1)
    return nearest >= WINDOW_S, withheld


class Pool:
    """Everybody's windows, with all that can be worked out of them before training."""

    def __init__(self, people: Mapping[int, Examples]) -> None:
        rotating = {person: has_rotation(own.windows) for person, own in people.items()}
        reads_rotation = all(own.mean() >= LEAST_WITH_ROTATION for own in rotating.values())
        self.channels = 6 if reads_rotation else 3
        usable = {
            person: np.array([is_worn(window) for window in own.windows])
            & (rotating[person] | (not reads_rotation))
            for person, own in people.items()
        }
        usable = {person: rows for person, rows in usable.items() if rows.sum() >= FEWEST_WORN}
        if len(usable) < FEWEST_PEOPLE:
            raise Refusal(
                f"Training needs {FEWEST_PEOPLE} participants who wore their device while their "
                f"reference values were taken. For all but {len(usable)}, it lay unworn."
            )
        self.people = np.repeat(list(usable), [rows.sum() for rows in usable.values()])
        self.examples = _joined(people, usable)
        blocks = [withheld_blocks(people[person].ends[rows]) for person, rows in usable.items()]
        self.taught, self.withheld = np.hstack(blocks)
        self.features = self._of_each(lambda some: statistics(some[..., : self.channels]))

    @cached_property
    def spectral(self) -> Spectral:
        return Spectral.of(self.examples.windows)

    def fit_wearbreathing(self, rows: np.ndarray) -> Arrays:
        from models_ml.analyses.parts.breathing.network_training import fit_network

        taught, withheld = np.flatnonzero(rows & self.taught), np.flatnonzero(rows & self.withheld)
        network = fit_network(self.examples, taught, withheld, self.channels)
        return network | self._filter(withheld, *self._extract(network, withheld))

    def fit_spectral_filter(self, rows: np.ndarray) -> Arrays:
        """The spectral estimate learns nothing itself, so every window can teach its filter."""
        return self._filter(rows, *self._extract({}, rows))

    def read(self, model: Arrays, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a model's rates and qualities for some windows."""
        rates, cues = self._extract(model, rows)
        return rates, quality_of(predicted_errors(model, self.features[rows], cues))

    def untrained(self) -> Reader:
        """Judge the spectral estimate by its own gates. What they decline ranks by stillness."""
        rates, qualities, _, _, moving, _ = self.spectral
        at_rest = (moving <= 1) | ((moving <= FORCEFUL) & (qualities >= UNMISTAKABLE))
        trust = np.where(at_rest & (qualities > 0), qualities, -moving)
        return Reader(SPECTRUM, rates, trust, trust >= CLEAR)

    def published(self) -> list[Reader]:
        readers = []
        for name, one in {"BioWatch": BIOWATCH, "SleepMonitor": SLEEPMONITOR}.items():
            motion = self._of_each(one.motion)
            readers.append(
                Reader(name, self._of_each(one.rates), -motion, motion <= one.most_motion)
            )
        return readers

    def _extract(self, model: Arrays, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if "convolution.weight" in model:
            rates = network_rates(model, self.examples.windows[rows])
            return rates, np.empty((len(rates), 0))
        return self.spectral.rates[rows], self.spectral.cues[rows]

    def _filter(self, rows: np.ndarray, rates: np.ndarray, cues: np.ndarray) -> Arrays:
        errors = np.abs(rates - self.examples.targets[rows])
        return fit_filter(self.features[rows], cues, errors) | {"channels": np.array(self.channels)}

    def _of_each(self, measure: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        windows = self.examples.windows
        parts = range(0, len(windows), AT_ONCE)
        return np.concatenate([measure(windows[at : at + AT_ONCE]) for at in parts])


def _joined(people: Mapping[int, Examples], usable: Mapping[int, np.ndarray]) -> Examples:
    """Put the usable windows end to end, copying one person's at a time."""
    count, at = sum(rows.sum() for rows in usable.values()), 0
    joined = Examples(np.empty((count, WINDOW, 6), np.float32), *np.empty((2, count)))
    for person, rows in usable.items():
        for whole, part in zip(joined, people[person], strict=True):
            whole[at : at + rows.sum()] = part[rows]
        at += rows.sum()
    return joined
