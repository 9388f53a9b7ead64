"""Makes the network's training scenes: hearts at other speeds, through other stethoscopes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models_ml.analyses.parts.heart import bands, generated, imitations
from models_ml.analyses.parts.heart.imitations import log_uniform
from models_ml.analyses.parts.heart.marked import Mark, Marked
from models_ml.analyses.parts.heart.network import NOISE
from models_ml.analyses.parts.heart.semi_markov import DIASTOLE, S1, S2

FRAMES = 6 * bands.FRAMES_A_SECOND
# How often a scene is of each kind.
SHARES = {"marked": 0.62, "generated": 0.06, "marked noise": 0.08, "imitation": 0.24}
# How often a heart is changed in each way.
RACING, IRREGULAR, OVERLAID, INTERRUPTED = 0.15, 0.25, 0.5, 0.15
# How often an imitation takes the spectrum of a real recording, so that the spectrum is no clue.
DISGUISED = 0.4
MUFFLED = 0.2


class Track(NamedTuple):
    """The band power and target of each fine frame."""

    power: np.ndarray
    targets: np.ndarray

    @classmethod
    def of(cls, recording: Marked) -> "Track":
        power = bands.band_power(recording.samples)
        times = np.arange(len(power)) / bands.FINE_FRAMES_A_SECOND
        return cls(power / (power.mean() + bands.SILENCE), recording.targets(times))


class Scenes:
    """Draws scenes from marked recordings, and from `imitation_count` generated sounds."""

    def __init__(
        self, recordings: Sequence[Marked], imitation_count: int, rng: np.random.Generator
    ) -> None:
        self._rng = rng
        tracks = [Track.of(recording) for recording in recordings]
        others = [Track.of(_imitation(rng)) for _ in range(imitation_count)]
        self._tracks = {
            "marked": [one for one in tracks if (one.targets < NOISE).any()],
            "generated": [Track.of(_generated(rng)) for _ in range(1 + imitation_count // 6)],
            "marked noise": [one for one in tracks if not (one.targets < NOISE).any()] or others,
            "imitation": others,
        }

    def batch(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Return features and targets, with axes (frame, scene, ...)."""
        kinds = self._rng.choice(list(SHARES), size, p=list(SHARES.values()))
        power, targets = map(np.array, zip(*map(self._scene, kinds), strict=True))
        return np.ascontiguousarray(bands.features(power).swapaxes(0, 1)), targets.T

    def _scene(self, kind: str) -> Track:
        rng = self._rng
        power, targets = self._excerpt(kind)
        if kind == "imitation" and rng.random() < DISGUISED:
            power = _with_spectrum_of(power, self._any("marked").power)
        if rng.random() < OVERLAID:
            other = self._excerpt("imitation").power
            other = _with_spectrum_of(other, power) * rng.lognormal(0, 1, bands.BANDS)
            power = power + log_uniform(rng, 0.01, 0.5) * other
        if rng.random() < INTERRUPTED:
            cut = rng.integers(FRAMES // 4, 3 * FRAMES // 4)
            part = slice(cut) if rng.random() < 0.5 else slice(cut, None)
            power[part] = self._excerpt("imitation").power[part] * log_uniform(rng, 0.01, 30)
            targets[part] = NOISE
        slope = np.linspace(-1, 1, bands.BANDS)
        gains = np.exp(rng.normal(0, 1.5) * slope + rng.normal(0, 0.5, bands.BANDS))
        if rng.random() < MUFFLED:
            gains[rng.integers(bands.BANDS - 3, bands.BANDS) :] *= log_uniform(rng, 1e-4, 0.1)
        if rng.random() < MUFFLED:
            gains[: rng.integers(1, 3)] *= log_uniform(rng, 1e-3, 0.3)
        return Track((power * gains).astype(np.float32), targets)

    def _any(self, kind: str) -> Track:
        return self._tracks[kind][self._rng.integers(len(self._tracks[kind]))]

    def _excerpt(self, kind: str) -> Track:
        """Return a stretch of a track at another speed. Diastole varies most, as in life."""
        rng, track = self._rng, self._any(kind)
        count, most = len(track.targets), 4 * bands.STRIDE * FRAMES
        first = rng.integers(max(1, count - bands.STRIDE * FRAMES))
        source = (first + np.arange(most)) % count
        is_resting = track.targets[source] == DIASTOLE
        is_racing = rng.random() < RACING
        speed = rng.uniform(1.2, 1.7) if is_racing else log_uniform(rng, 0.85, 1.2)
        resting_speed = rng.uniform(1, 2.2) if is_racing else log_uniform(rng, 0.65, 1.5)
        beat = np.cumsum(np.diff(is_resting, prepend=False))
        by_beat = rng.lognormal(0, 0.4 * (rng.random() < IRREGULAR), beat[-1] + 1)
        lasts = np.where(is_resting, by_beat[beat] / resting_speed, 1) / speed
        chosen = np.searchsorted(np.cumsum(lasts), bands.STRIDE * np.arange(FRAMES))
        frames = source[chosen.clip(max=most - 1)]
        return Track(track.power[frames], track.targets[frames])


def _with_spectrum_of(power: np.ndarray, model: np.ndarray) -> np.ndarray:
    return power * model.mean(axis=0) / (power.mean(axis=0) + bands.SILENCE)


def _imitation(rng: np.random.Generator) -> Marked:
    return Marked("", imitations.imitation(rng), [Mark(0, imitations.SECONDS, NOISE)])


def _generated(rng: np.random.Generator) -> Marked:
    beats = generated.beat_times(imitations.SECONDS, log_uniform(rng, 40, 140), rng.uniform(0, 30))
    pitch = log_uniform(rng, 30, 120)
    samples = generated.heart_sounds(
        beats,
        imitations.SECONDS,
        bands.RATE,
        pitches_hz=(pitch, pitch * rng.uniform(1, 1.8)),
        s2_level=rng.uniform(0.4, 1.1),
        length=rng.uniform(0.5, 1.2),
        noise=log_uniform(rng, 0.0005, 0.1),
        seed=int(rng.integers(2**31)),
    )
    marks = [Mark(start, start + generated.S1_S, S1) for start in beats]
    marks += [Mark(at, at + generated.S2_S, S2) for at in beats + generated.systole_s(beats)]
    return Marked("", samples, sorted(marks))
