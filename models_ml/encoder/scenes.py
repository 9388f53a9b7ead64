"""Mixes training scenes: backgrounds and events, heard through one random microphone."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from models_ml.detectors.parts.log_mel import BANDS, log_mel
from models_ml.encoder import waveforms as s
from models_ml.encoder.variants import Bank, Variant

FRAMES, STRIDE = 256, 8
STEPS = FRAMES // STRIDE
OUTLINE_BANDS = 16
TELEPHONE_BAND = 45  # The mel band at about 3.6 kHz.
COUGH_CHANCE, MINED_CHANCE = 0.3, 0.35
_BAND = np.arange(BANDS, dtype=np.float32)


@dataclass
class Scene:
    """About four seconds of log-mel frames, with what the network should say of them."""

    log_mel: np.ndarray
    # For each step and class: whether it sounds, and whether that is clear enough to teach.
    targets: np.ndarray
    weights: np.ndarray
    # The events' own coarse spectrum, without the background.
    outline: np.ndarray
    # Each event's place in the bank, with its first step and the one after its last.
    events: list[tuple[int, int, int]]


class Mixer:
    """Makes random scenes from a bank of variants."""

    def __init__(self, bank: Bank, rng: Generator, cough_chance: float = COUGH_CHANCE) -> None:
        self.bank, self.rng, self.cough_chance = bank, rng, cough_chance
        labels = {variant.label for variant in (*bank.events, *bank.backgrounds)}
        classes = ["cough", *sorted(labels - {"cough"})]
        self.column = {label: column for column, label in enumerate(classes)}
        is_cough = np.array([event.label == "cough" for event in bank.events])
        self.coughs = np.flatnonzero(is_cough)
        self.others = np.flatnonzero(~is_cough)
        # The cough score that each event last got. Mistakes are played again more often.
        self.last_score = np.full(len(bank.events), 0.1)
        self.mined = self.others

    def mine(self) -> None:
        """Draw a new pool of hard negatives, from the sounds that scored highest as coughs."""
        chances = self.last_score[self.others].clip(0.01, 0.5)
        self.mined = self.rng.choice(self.others, 4096, p=chances / chances.sum())

    def scene(self) -> Scene:
        rng = self.rng
        targets = np.zeros((STEPS, len(self.column)), np.float32)
        weights = np.ones_like(targets)
        behind = self._hiss() * self._decibels(-50, -12)
        if rng.random() < 0.5:
            variant = s.pick(rng, self.bank.backgrounds)
            lasting = self._lasting(variant) * self._decibels(-24, 2)
            self._mark(targets, weights, variant.label, lasting, behind)
            behind += lasting
        front = np.zeros_like(behind)
        events = []
        at = int(rng.integers(-10, 110))
        while at < FRAMES - 24:
            index = self._choose()
            variant = self.bank.events[index]
            power = self._altered(variant.power)[max(0, -at) :]
            at = max(at, 0)
            power = power[: FRAMES - at] * self._decibels(-10, 6)
            placed = np.zeros_like(behind)
            placed[at : at + len(power)] = power
            if len(power) > 8 or at:
                self._mark(targets, weights, variant.label, placed, behind)
                front += placed
                events.append((index, at // STRIDE, -(-(at + len(power)) // STRIDE)))
            at += len(power) + int(rng.integers(0, 120))
        response = self._microphone()
        heard = (front + behind) * response * self._decibels(-15, 30)
        if rng.random() < 0.15:  # The edge of a file.
            gone = int(rng.integers(1, 12))
            steps = slice(0, gone) if rng.random() < 0.5 else slice(STEPS - gone, STEPS)
            heard[steps.start * STRIDE : steps.stop * STRIDE] = 0
            front[steps.start * STRIDE : steps.stop * STRIDE] = targets[steps] = 0
            events = [
                event for event in events if event[2] <= steps.start or event[1] >= steps.stop
            ]
        return Scene(log_mel(heard), targets, weights, _outline(front * response), events)

    def _choose(self) -> int:
        if self.rng.random() < self.cough_chance:
            pool = self.coughs
        else:
            pool = self.mined if self.rng.random() < MINED_CHANCE else self.others
        return int(pool[self.rng.integers(len(pool))])

    def _decibels(self, low: float, high: float) -> float:
        return 10 ** (self.rng.uniform(low, high) / 10)

    def _curve(self, tilt_db: float, ripple_db: float) -> np.ndarray:
        ripple = ripple_db * s.wander(self.rng, BANDS, int(self.rng.integers(3, 12)))
        return (10 ** ((tilt_db * (_BAND / BANDS - 0.4) + ripple) / 10)).astype(np.float32)

    def _hiss(self) -> np.ndarray:
        # Wider bands average more bins, so they flicker less.
        flicker = self.rng.standard_normal((FRAMES, BANDS), np.float32) * (0.95 - _BAND / 110)
        hiss = np.exp(flicker) * self._curve(self.rng.uniform(-25, 8), 3)
        return hiss / hiss.sum(axis=1).mean()

    def _lasting(self, variant: Variant) -> np.ndarray:
        power = variant.power
        power = power[(np.arange(FRAMES) + self.rng.integers(len(power) - FRAMES + 1)) % len(power)]
        if self.rng.random() < 0.3:
            edge = self.rng.integers(FRAMES)
            power[slice(edge) if self.rng.random() < 0.5 else slice(edge, None)] = 0
        return power * self._curve(self.rng.normal(0, 5), 2)

    def _altered(self, power: np.ndarray) -> np.ndarray:
        """Give an event another tempo at the same pitch, and another colour."""
        rng = self.rng
        times = np.arange(0, len(power) - 1, s.between(rng, 0.8, 1.25), dtype=np.float32)
        before = times.astype(int).clip(0, len(power) - 2)
        share = (times % 1)[:, None]
        power = power[before] * (1 - share) + power[before + 1] * share
        colour = self._curve(rng.normal(0, 7), 3)
        if rng.random() < 0.25:  # Half of the coughs are telephone audio already.
            colour *= _low_pass(TELEPHONE_BAND + rng.uniform(-2, 3), rng.uniform(5, 20))
        coloured = power * colour
        return coloured * (power.sum() / (coloured.sum() + 1e-20))

    def _microphone(self) -> np.ndarray:
        rng = self.rng
        response = self._curve(rng.normal(0, 6), 2.5)
        response *= 10 ** (-np.maximum(rng.uniform(-2, 11) - _BAND, 0) * rng.uniform(1, 3) / 10)
        if rng.random() < 0.4:
            response *= _low_pass(rng.uniform(TELEPHONE_BAND - 4, BANDS), s.between(rng, 1, 15))
        if rng.random() < 0.2:
            low = rng.integers(BANDS)
            response[low : low + rng.integers(2, 8)] *= 0.03
        return response

    def _mark(
        self,
        targets: np.ndarray,
        weights: np.ndarray,
        label: str,
        own: np.ndarray,
        behind: np.ndarray,
    ) -> None:
        level, masking = (power[:, 4:].reshape(STEPS, -1).sum(axis=1) for power in (own, behind))
        clear = (level > level.max() / 16) & (level > masking / 2)
        near = np.convolve(level > level.max() / 1000, [1, 1, 1], "same") > 0
        column = self.column[label]
        targets[clear, column] = 1
        weights[near, column] = targets[near, column]


def _low_pass(band: float, decibels_a_band: float) -> np.ndarray:
    return 10 ** (-np.minimum(np.maximum(_BAND - band, 0) * decibels_a_band, 80) / 10)


def _outline(power: np.ndarray) -> np.ndarray:
    coarse = power.reshape(2 * STEPS, STRIDE // 2, OUTLINE_BANDS, -1).sum(axis=(1, 3))
    return np.log10(coarse / (coarse.max() + 1e-20) + 1e-4).reshape(STEPS, -1) / 2 + 1
