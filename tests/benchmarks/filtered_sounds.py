"""How much the speech filter changes real wheezes, beside normal breaths and generated snores.

Usage: python -m tests.benchmarks.filtered_sounds DATA
"""

import csv
import sys
from functools import cache
from pathlib import Path

import numpy as np
from scipy.signal import stft

from ingest.audio import synthetic_sounds
from ingest.audio.decoding import Decoder, to_pcm16
from ingest.audio.spans import RATE, to_samples
from ingest.audio.speech_filter import filter_samples

FRAME = 1024
LOWEST_HERTZ = 100
# A tone that has moved by more than this is another tone.
SAME_TONE = 0.1
# Changed by more than this share of its energy, a sound was taken for speech.
CHANGED = 0.1


@cache
def before_and_after(path):
    with path.open("rb") as file:
        pcm = to_pcm16(np.concatenate(list(Decoder(file))))
    return pcm, filter_samples(pcm)


def strongest_tones(pcm):
    hertz, _, spectra = stft(pcm.astype(float), RATE, nperseg=FRAME)
    heard = np.abs(spectra[hertz >= LOWEST_HERTZ])
    return hertz[hertz >= LOWEST_HERTZ][heard.argmax(axis=0)], np.square(heard).sum(axis=0)


def damage(before, after):
    """Whether the sound was changed, and the share of its energy whose strongest tone moved."""
    (was, energy), (now, _) = strongest_tones(before), strongest_tones(after)
    difference = np.square(before.astype(float) - after).sum()
    is_changed = difference > CHANGED * np.square(before.astype(float)).sum()
    return is_changed, energy[np.abs(now - was) > SAME_TONE * was].sum() / energy.sum()


def breaths(data, labels):
    folder = data / "signals" / "wheeze-children"
    for row in csv.DictReader((folder / "truth.csv").open()):
        if row["label"] in labels and row["split"] == "train":
            span = slice(to_samples(float(row["start_s"])), to_samples(float(row["end_s"])))
            yield [pcm[span] for pcm in before_and_after(folder / row["file"])]


def generated_snores(count=100):
    rng = np.random.default_rng(0)
    for _ in range(count):
        voice = synthetic_sounds.Voice(rng.uniform(90, 240), 1, 0.5, 0, 0.3, -6)
        samples = synthetic_sounds.snore(rng, voice).samples
        pcm = to_pcm16(0.3 * samples / np.abs(samples).max())
        yield pcm, filter_samples(pcm)


def main(data):
    kinds = {
        "wheezing breaths": breaths(data, ("wheeze", "wheeze_crackle")),
        "normal breaths": breaths(data, ("normal",)),
        "generated snores": generated_snores(),
    }
    for kind, pairs in kinds.items():
        found = np.array([damage(*pair) for pair in pairs if len(pair[0]) >= FRAME])
        changed, moved = found.mean(axis=0)
        print(f"{kind}: {len(found)}, {changed:.0%} changed, strongest tone moved in {moved:.0%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
