"""Puts runs together from real jogging, real breath sounds and real backgrounds."""

from itertools import pairwise

import numpy as np
import soundfile
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, hilbert, sosfilt, sosfiltfilt, welch

from ingest.audio.spans import RATE
from models_ml.analyses.parts.running.generated import (
    BREATH_LEVEL,
    LOUDNESS_SPREAD,
    Run,
    breath_times,
    surroundings,
)
from tests.benchmarks.analyses.breath_sounds import rows_of
from tests.benchmarks.analyses.steps import RATE as MOTION_RATE
from tests.benchmarks.analyses.steps import recordings

GRAIN = 512
SHORTEST_SOUND_S, LONGEST_PAUSE_S = 0.2, 0.6
BACKGROUNDS = {
    "speech": ("speech",),
    "music": ("music",),
    "other": ("ambience", "chainsaw", "clock_tick", "helicopter", "rain", "sea_waves"),
}


def activities(data, split):
    """Yield the label and the longest unbroken motion of each scripted activity."""
    for rows, blocks in recordings(data, "watch-activities", split):
        for row in rows:
            bounds = float(row["start_s"]), float(row["end_s"])
            parts = [
                one.samples[slice(*(max(0, round((at - one.start) * one.rate)) for at in bounds))]
                for one in blocks
            ]
            yield row["label"], max(parts, key=len)


def spectral_steps(motion):
    """Return a jog's steps from its strongest frequency, with no help from the step detector."""
    magnitude = np.linalg.norm(motion[:, :3], axis=1)
    frequencies, power = welch(magnitude, MOTION_RATE, nperseg=512)
    peak = frequencies[np.argmax(power * ((frequencies > 1.9) & (frequencies < 3.5)))]
    band = butter(2, (0.8 * peak, 1.2 * peak), "bandpass", fs=MOTION_RATE, output="sos")
    turns = np.unwrap(np.angle(hilbert(sosfiltfilt(band, magnitude)))) / (2 * np.pi)
    return np.interp(np.arange(1, turns[-1]), turns, np.arange(len(turns)) / MOTION_RATE)


def breath_pairs(data, split):
    """Yield the loudest two neighbouring sounds of each Coswara recording of breathing.

    They are taken for the two halves of a breath. Nobody marked them, so some may not be.
    """
    for row in rows_of(data / "more-sounds" / "sounds.csv", split):
        if (row["label"], row["source"]) != ("breath", "coswara"):
            continue
        audio = soundfile.read(data / "more-sounds" / row["file"])[0]
        hiss = sosfilt(butter(2, 300, "highpass", fs=RATE, output="sos"), audio)
        level = np.sqrt(uniform_filter1d(hiss**2, RATE // 20).clip(0))
        is_heard = level > np.percentile(level, 95) / 10
        spans = np.flatnonzero(np.diff(is_heard, prepend=False, append=False)).reshape(-1, 2)
        spans = spans[np.diff(spans)[:, 0] > SHORTEST_SOUND_S * RATE]
        pairs = [
            (hiss[slice(*first)], hiss[slice(*second)])
            for first, second in pairwise(spans)
            if second[0] - first[1] < LONGEST_PAUSE_S * min(np.ptp(first), np.ptp(second))
        ]
        if pairs:
            pair = max(pairs, key=lambda pair: pair[0].std() + pair[1].std())
            yield [half / max(one.std() for one in pair) for half in pair]


def mixed_run(motion, pair, ratio, noise, seed):
    """Lay one real breath along a real jog, again and again, in generated wind and footfalls."""
    random, seconds = np.random.default_rng(seed), len(motion) / MOTION_RATE
    steps = spectral_steps(motion)
    breaths = breath_times(steps, seconds, [ratio], random)
    times = np.arange(round(seconds * RATE)) / RATE
    audio = surroundings(times, steps, noise, random)
    turn = np.clip(len(pair[0]) / sum(map(len, pair)), 0.4, 0.6)
    for start, length in zip(breaths * RATE, np.diff(breaths) * RATE, strict=False):
        for half, offset, share in zip(pair, (0, turn), (turn, 1 - turn), strict=True):
            sound = stretched(half, 0.85 * share * length, random)
            place = audio[round(start + offset * length) :][: len(sound)]
            place += random.lognormal(0, LOUDNESS_SPREAD) * sound[: len(place)]
    return Run((BREATH_LEVEL * audio).astype(np.float32), motion, steps, breaths, [ratio])


def stretched(sound, length, random):
    """Give a hiss a new length, and keep its timbre."""
    count = max(2, round(length / (GRAIN // 2)))
    starts = np.linspace(0, len(sound) - GRAIN, count) + random.normal(0, GRAIN, count)
    starts = starts.clip(0, len(sound) - GRAIN).astype(int)
    grains = sound[starts[:, None] + np.arange(GRAIN)] * np.sqrt(np.hanning(GRAIN))
    return (grains[1:, : GRAIN // 2] + grains[:-1, GRAIN // 2 :]).ravel()


def background(data, split, kind, seconds):
    """Return up to so many seconds of real sounds that were not recorded for breathing."""
    parts = []
    rows = rows_of(data / "sounds" / "sounds.csv", split)
    for row in np.random.default_rng(0).permutation(rows):
        is_wanted = row["kind"] == "background" and row["label"] in BACKGROUNDS[kind]
        if is_wanted and sum(map(len, parts)) < seconds * RATE:
            audio = soundfile.read(data / "sounds" / row["file"], 120 * RATE, dtype="float32")[0]
            parts.append(audio * BREATH_LEVEL / (audio.std() + 1e-9))
    return np.concatenate(parts)[: seconds * RATE]
