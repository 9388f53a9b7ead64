"""Mixes the scenes that the cough counter learns from, with targets for every 16 ms."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ingest.audio.spans import RATE, Span
from models_ml.detectors.parts.log_mel import HOP, log_mel
from models_ml.encoder import waveforms as s
from models_ml.encoder.augmentation import in_place
from models_ml.encoder.scenes import FRAMES, Mixer
from models_ml.encoder.sound_table import STEP, Sounds, Take, bursts_in, energy_of
from models_ml.encoder.variants import Bank, Variant, piece_of, variant_of

MARKED_SHARE, UNMARKED_SHARE = 0.5, 0.25
# A sound lasts while its power is above this share of its peak: 25 dB down.
EDGE_POWER = 1 / 300
# Some marks begin this long before the sound does.
EARLIEST_MARK = RATE // 3
ONSET_SPREAD = 1.2  # In frames.
# What is heard between the coughs of an episode. The counter need not tell coughs from the rest,
# which is the detector's work, and would miss unusual ones if it tried.
BETWEEN_COUGHS = ("breath", "sniff", "sigh", "vocal")
# In a recording of coughs, a burst after this much quiet is surely a cough's start.
CLEAR_PAUSE = RATE // 5


@dataclass
class TimedVariant:
    """A variant with a row a frame: whether a cough begins, and whether it sounds at all.

    What is not known is NaN.
    """

    variant: Variant
    targets: np.ndarray


def timed_variants(rng: Generator, sounds: Sounds, count: int) -> list[TimedVariant]:
    """Make variants of marked coughs, of other coughs, and of other sounds that are not speech."""
    events = [take for take in sounds.takes if take.kind == "event" and take.label != "speech"]
    pools = (
        ([take for take in events if take.coughs], MARKED_SHARE),
        ([take for take in events if take.label == "cough" and not take.coughs], UNMARKED_SHARE),
        ([take for take in events if take.label != "cough"], 1 - MARKED_SHARE - UNMARKED_SHARE),
    )
    return [
        _timed(rng, s.pick(rng, pool), sounds.rooms)
        for pool, share in pools
        if pool
        for _ in range(max(1, round(count * share)))
    ]


def onset_in(sound: np.ndarray, mark: Span) -> int:
    """Return where a marked cough's explosion begins: the steepest rise to near its peak."""
    first, last = mark.start // STEP, min(mark.start + EARLIEST_MARK, mark.end - STEP) // STEP
    energy = np.pad(energy_of(np.diff(sound, prepend=0)), (4, 8), "edge")
    levels = 10 * np.log10(np.convolve(energy, np.ones(4) / 4, "valid") + 1e-12)
    places = np.arange(max(0, first - 2), max(first, last) + 1).clip(max=len(levels) - 5)
    before, after = levels[places], levels[places + 4]
    # A rise counts only from 25 dB under the peak, or the first breath of noise would win.
    rise = after - np.maximum(before, after.max() - 25)
    return int(places[(rise - 0.2 * (places - first)).argmax()]) * STEP


def _clear_coughs(take: Take) -> list[Span]:
    """Return those coughs of an unmarked recording that are beyond doubt. There may be more."""
    if take.label != "cough":
        return []
    bursts, energy = list(map(Span._make, bursts_in(take.samples))), energy_of(take.samples)
    return [
        burst
        for burst, last_end in zip(bursts, [-RATE, *(one.end for one in bursts)], strict=False)
        if burst.start - last_end >= CLEAR_PAUSE
        and energy[burst.start // STEP :][:12].max() > energy.max() / 4
    ]


def _timed(rng: Generator, take: Take, rooms: list[np.ndarray]) -> TimedVariant:
    start, end = piece_of(rng, take)
    speed = s.between(rng, 0.8, 1.3)
    dry = s.at_speed(np.pad(s.faded(take.samples[start:end]), (0, HOP)), speed)
    variant = variant_of(take.label, in_place(rng, dry, rooms))
    frames = np.arange(len(variant.root))
    targets = np.zeros((len(frames), 2), np.float32)
    for mark in take.coughs or _clear_coughs(take):
        if start <= mark.start < end:
            at = (onset_in(take.samples, mark) - start) / speed / HOP - 0.5
            targets[:, 0] += np.exp(-0.5 * ((frames - at) / ONSET_SPREAD) ** 2)
    if not take.coughs and take.label not in BETWEEN_COUGHS:
        targets[targets[:, 0] < 1e-4, 0] = np.nan
    power = np.square(np.pad(dry, (0, len(frames) * HOP - len(dry)))).reshape(-1, HOP).mean(axis=1)
    targets[:, 1] = power > power.max() * EDGE_POWER
    whole = energy_of(take.samples)
    if np.percentile(whole, 5) > whole.max() * EDGE_POWER / 2:  # Its own noise hides its edges.
        targets[:, 1] = np.nan
    return TimedVariant(variant, targets)


class CounterMixer(Mixer):
    """Places timed variants close together, over the same backgrounds as the encoder's."""

    def __init__(self, timed: list[TimedVariant], bank: Bank, rng: Generator) -> None:
        super().__init__(bank, rng)
        self.timed = timed

    def timed_scene(self) -> tuple[np.ndarray, np.ndarray]:
        """Return log-mel frames, and their targets."""
        rng = self.rng
        heard = self._hiss() * self._decibels(-60, -14)
        if rng.random() < 0.4:
            heard += self._lasting(s.pick(rng, self.bank.backgrounds)) * self._decibels(-26, -2)
        targets = np.zeros((FRAMES, 2), np.float32)
        at = int(rng.integers(0, 40))
        while at < FRAMES - 16:
            one = s.pick(rng, self.timed)
            power = self._coloured(one.variant.power[: FRAMES - at]) * self._decibels(-8, 6)
            heard[at : at + len(power)] += power
            targets[at : at + len(power)] += one.targets[: len(power)]
            # The next may begin in this one's echo, as in a fit of coughing.
            sounding = np.flatnonzero(one.targets[:, 1] != 0)
            at += int(sounding.max(initial=8)) + int(s.between(rng, 2, 60))
        heard *= self._microphone() * self._decibels(-15, 30)
        return log_mel(heard), targets.clip(max=1)
