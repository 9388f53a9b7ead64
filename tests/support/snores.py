"""Generated snores among coughs, talk and knocks. They prove nothing about real snores."""

import numpy as np
from scipy import signal

from ingest.audio import synthetic
from ingest.audio.spans import RATE, Span

OTHER_SOUNDS = {"cough": synthetic.cough, "speech": synthetic.talk, "knock": synthetic.knocks}


def at_level(sound, decibels):
    return sound * 10 ** (decibels / 20) / np.sqrt(np.mean(sound**2))


def snore(rng, seconds=None):
    """One breath in: the soft palate flutters, and the throat rings."""
    length = int((seconds or rng.uniform(0.6, 2)) * RATE)
    flutter = rng.uniform(30, 110) * np.linspace(1, rng.uniform(0.85, 1.15), length)
    pulses = np.diff(np.floor(np.cumsum(flutter) / RATE), prepend=0)
    source = pulses * rng.uniform(0.6, 1, length) + 0.03 * rng.standard_normal(length)
    rings = (rng.uniform(120, 300), rng.uniform(450, 800), rng.uniform(1000, 1600))
    bands = [signal.lfilter(*signal.iirpeak(at, 3, RATE), source) for at in rings]
    return np.array([1, 0.5, 0.2]) @ bands * signal.windows.tukey(length, 0.4 * RATE / length)


def night(seed, seconds=40):
    """Room noise, in which about half of the 10 s slots have snores and the rest another sound."""
    rng = np.random.default_rng(seed)
    audio = at_level(signal.lfilter([1], [1, -0.9], rng.standard_normal(seconds * RATE)), -62)
    events = []

    def place(sound, start, label):
        audio[start : start + len(sound)] += at_level(sound, rng.uniform(-40, -24))
        events.append((Span(start, start + len(sound)), label))

    for turn, slot in enumerate(rng.permutation(seconds // 10).tolist()):
        start = int((10 * slot + rng.uniform(2, 3)) * RATE)
        if turn % 2:
            label = list(OTHER_SOUNDS)[(seed + turn // 2) % len(OTHER_SOUNDS)]
            place(OTHER_SOUNDS[label](rng), start, label)
        else:
            place(snore(rng), start, "snore")
            place(snore(rng), start + int(rng.uniform(3, 4) * RATE), "snore")
    return synthetic.Scene(audio.astype(np.float32), sorted(events))
