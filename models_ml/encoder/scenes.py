"""Mixes training scenes: backgrounds and events, heard through one random microphone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from models_ml.detectors.parts.log_mel import BANDS, log_mel
from models_ml.encoder import waveforms as s
from models_ml.encoder.variants import Bank, Variant

FRAMES, STRIDE = 256, 8
STEPS = FRAMES // STRIDE
OUTLINE_BANDS = 16
TELEPHONE_BAND = 45  # The mel band at about 3.6 kHz.
COUGH_CHANCE, MINED_CHANCE = 0.33, 0.35
# The share of scenes in which the events lie under speech about as loud as they are.
TALK_CHANCE = 0.25
# Sounds that were cut from meetings bring some talk with them. So must the rest, at times, or
# that alone would give the source away.
CUT_OUT_CHANCE = 0.25
# The classes that the starter reports, which are the first columns of every network.
SHIPPED_CLASSES = ("cough", "throat_clearing")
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


def classes_of(bank: Bank) -> list[str]:
    """Return the labels in a bank, after the classes that are shipped."""
    labels = {variant.label for variant in (*bank.events, *bank.backgrounds)}
    return [*SHIPPED_CLASSES, *sorted(labels - {*SHIPPED_CLASSES})]


class Mixer:
    """Makes random scenes from a bank of variants."""

    def __init__(
        self,
        bank: Bank,
        rng: Generator,
        cough_chance: float = COUGH_CHANCE,
        classes: Sequence[str] = (),
    ) -> None:
        self.bank, self.rng, self.cough_chance = bank, rng, cough_chance
        self.column = {label: column for column, label in enumerate(classes or classes_of(bank))}
        is_cough = np.array([event.label == "cough" for event in bank.events])
        self.coughs = np.flatnonzero(is_cough)
        self.others = np.flatnonzero(~is_cough)
        self.speech = [one for one in bank.backgrounds if one.label == "speech"]
        # The cough score that each event last got. Mistakes are played again more often.
        self.last_score = np.full(len(bank.events), 0.1)
        self.mined = self.others
        # Wider bands average more bins, so they flicker less.
        spread = 0.95 - _BAND / 110
        self._noise = np.exp(
            rng.standard_normal((200 * FRAMES, BANDS), np.float32) * spread - spread**2 / 2
        )

    def mine(self) -> None:
        """Draw a new pool of hard negatives, from the sounds that scored highest as coughs."""
        chances = self.last_score[self.others].clip(0.01, 0.5)
        self.mined = self.rng.choice(self.others, 4096, p=chances / chances.sum())

    def scene(self) -> Scene:
        rng = self.rng
        targets = np.zeros((STEPS, len(self.column)), np.float32)
        weights = np.ones_like(targets)
        behind = self._hiss() * self._decibels(-60, -12)
        is_talk = rng.random() < TALK_CHANCE
        if is_talk or rng.random() < 0.45:
            variant = s.pick(rng, self.speech if is_talk else self.bank.backgrounds)
            lasting = self._lasting(variant) * self._decibels(-8 if is_talk else -24, 4)
            self._mark(targets, weights, variant.label, lasting, behind)
            behind += lasting
        front = np.zeros_like(behind)
        events: list[tuple[int, int, int]] = []
        at = int(rng.integers(-10, 110))
        while at < FRAMES - 24:
            index = self._choose()
            variant = self.bank.events[index]
            power = self._altered(self._cleaned(variant.power))[max(0, -at) :]
            at = max(at, 0)
            power = power[: FRAMES - at] * self._decibels(-10, 6)
            placed = np.zeros_like(behind)
            placed[at : at + len(power)] = power
            if not events and rng.random() < 0.5:  # In life, noise does not stop with the event.
                behind += self._flicker() * _noise_of(power)
            if rng.random() < CUT_OUT_CHANCE:
                around = self._lasting(s.pick(rng, self.speech)) * self._decibels(-22, -4)
                behind[at : at + len(power)] += around[: len(power)]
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

    def lone_scene(self, index: int | None) -> np.ndarray:
        """Return the log-mel frames of one event over hiss, or with None, of a background alone."""
        heard = self._hiss() * self._decibels(-45, -15)
        if index is None:
            heard += self._lasting(s.pick(self.rng, self.bank.backgrounds))
        else:
            power = self.bank.events[index].power[: FRAMES - 4 * STRIDE]
            at = int(self.rng.integers(2 * STRIDE, FRAMES - len(power)))
            heard[at : at + len(power)] += power
        return log_mel(heard * self._microphone())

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

    def _flicker(self) -> np.ndarray:
        at = self.rng.integers(len(self._noise) - FRAMES)
        return self._noise[at : at + FRAMES]

    def _hiss(self) -> np.ndarray:
        hiss = self._flicker() * self._curve(self.rng.uniform(-25, 8), 3)
        return hiss / hiss.sum(axis=1).mean()

    def _cleaned(self, power: np.ndarray) -> np.ndarray:
        """At times, take out the noise that an event was recorded in."""
        if self.rng.random() < 0.6:
            return power
        return power * np.square(power / (power + 2 * _noise_of(power) + 1e-20))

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
        return self._coloured(power[before] * (1 - share) + power[before + 1] * share)

    def _coloured(self, power: np.ndarray) -> np.ndarray:
        rng = self.rng
        # People often cough behind a hand or closed lips, which takes the top off.
        colour = self._curve(rng.normal(0, 7) - (rng.random() < 0.25) * rng.uniform(8, 25), 3)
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
        parts, masking = (
            power[:, 4:].reshape(STEPS, STRIDE, 4, -1).sum(axis=(1, 3)) for power in (own, behind)
        )
        level = parts.sum(axis=1)
        # A cough can be plain in one part of the spectrum while speech fills the rest.
        audible = ((parts > masking / 3) & (parts > level[:, None] / 50)).any(axis=1)
        clear = (level > level.max() / 16) & audible
        near = np.convolve(level > level.max() / 1000, [1, 1, 1], "same") > 0
        column = self.column[label]
        targets[clear, column] = 1
        weights[near, column] = targets[near, column]


def _noise_of(power: np.ndarray) -> np.ndarray:
    """Return the spectrum of the noise that an event was recorded in, from its first frames."""
    if len(power) < 16:
        return 0 * _BAND
    floor = ndimage.uniform_filter1d(np.median(power[:4], axis=0), 5).clip(0)
    return floor * (floor.sum() < power.sum(axis=1).max() / 8)


def _low_pass(band: float, decibels_a_band: float) -> np.ndarray:
    return 10 ** (-np.minimum(np.maximum(_BAND - band, 0) * decibels_a_band, 80) / 10)


def _outline(power: np.ndarray) -> np.ndarray:
    coarse = power.reshape(2 * STEPS, STRIDE // 2, OUTLINE_BANDS, -1).sum(axis=(1, 3))
    return np.log10(coarse / (coarse.max() + 1e-20) + 1e-4).reshape(STEPS, -1) / 2 + 1
