"""How well a detector learns a sound that is not a cough, in scenes mixed from other sounds.

Usage: python -m tests.benchmarks.other_targets DATA [--tuning] [DETECTOR...]

It learns from the train split and is scored on the test split. With --tuning, a third of the train
split's groups stands in for the test split. The snores are generated; all else is recorded.
"""

import csv
import sys
from collections import Counter
from functools import cache
from pathlib import Path
from zlib import crc32

import numpy as np

from annotation.events.episodes import as_episodes
from annotation.events.merging import holds_event
from ingest.audio.clips import cut_clips
from ingest.audio.decoding import Decoder, to_pcm16
from ingest.audio.spans import RATE, Span, to_samples
from models_ml.detectors import detector_named
from models_ml.detectors.interface import Example
from models_ml.detectors.parts.frames import frame_targets, frames_of
from models_ml.training.takeover import train_challenger
from tests.support.snores import at_level, snore

# Each with its episode gap, in seconds.
TARGETS = {"snore": 0.5, "dog_bark": 1, "baby_cry": 1, "speech": 1, "chainsaw": 1}
OTHERS = ("cough", "household", "sneeze", "rooster", "helicopter", "music", *list(TARGETS)[1:])
BACKGROUNDS = ("ambience", "rain", "clock_tick", "fire_crackling", "sea_waves")
SCENES, SECONDS, PARTICIPANTS = 24, 60, 6
SHARE_OF_TARGET = 0.25


def sounds_by_label(data, *, is_tested, is_tuning):
    def is_wanted(row):
        if not is_tuning:
            return (row["split"] == "test") == is_tested
        return row["split"] == "train" and (crc32(row["group"].encode()) % 3 == 0) == is_tested

    sounds = {}
    folder = data / "sounds"
    with (folder / "sounds.csv").open() as lines:
        for row in filter(is_wanted, csv.DictReader(lines)):
            # Speech is whole sentences, and not single words.
            if row["label"] != "speech" or row["kind"] == "background":
                sounds.setdefault(row["label"], []).append((folder / row["file"], row["group"]))
    return sounds


@cache
def loud_part(path):
    """A file's samples from its first loud 20 ms to its last, and where in those it is loud."""
    with path.open("rb") as file:
        samples = np.concatenate(list(Decoder(file)))[: 15 * RATE]
    step = RATE // 50
    energy = (samples[: len(samples) // step * step].reshape(-1, step) ** 2).mean(axis=1)
    loud = step * np.flatnonzero(energy >= energy.max() / 300)
    spans = [Span(at, at + step) for at in (loud - loud[0]).tolist()]
    return samples[loud[0] : loud[-1] + step], spans


def scene(rng, sounds, target, person):
    """Sounds one after another over a background. No two people share a source of the target."""

    def pick(label):
        if label == "snore":
            made = snore(rng)
            return made, [Span(0, len(made))]
        files = sounds[label]
        if label == target:
            own = sorted({group for _, group in files})[person::PARTICIPANTS]
            files = [one for one in files if one[1] in own] or files
        return loud_part(files[rng.integers(len(files))][0])

    under = pick(rng.choice([label for label in BACKGROUNDS if label in sounds]))[0]
    audio = at_level(np.resize(under, SECONDS * RATE), rng.uniform(-60, -44))
    others = [label for label in OTHERS if label != target and label in sounds]
    marks, at = [], RATE
    while True:
        label = target if rng.random() < SHARE_OF_TARGET else rng.choice(others)
        for _ in range(rng.integers(2, 6) if label == "snore" else 1):
            sound, loud = pick(label)
            if at + len(sound) > len(audio):
                episodes = as_episodes(marks, to_samples(TARGETS[target]))
                return to_pcm16(audio.astype(np.float32)), episodes
            audio[at : at + len(sound)] += at_level(sound, rng.uniform(-38, -22))
            marks += [Span(at + start, at + end) for start, end in loud if label == target]
            at += len(sound) + to_samples(rng.uniform(1, 2.5))
        at += to_samples(rng.uniform(0, 4))


def recordings(sounds, detector, seed):
    rng = np.random.default_rng(seed)
    for person in np.arange(SCENES) % PARTICIPANTS:
        audio, episodes = scene(rng, sounds, detector.target, person)
        yield int(person), detector.features([audio]), episodes


def figures(detector, learning, testing):
    target, whole, examples = detector.target, Span(0, SECONDS * RATE), []
    for person, features, episodes in learning:
        targets = frame_targets(len(features), detector.hop, episodes, [whole])
        for clip in cut_clips(whole):
            frames, holds = frames_of(clip, detector.hop), holds_event(clip, episodes)
            if holds is not None:
                own = {target: targets[frames]}
                examples.append(
                    Example(len(examples), person, holds, features[frames], own, target=target)
                )
    challenge = train_challenger(detector, examples, 0, lambda progress: None)
    contender, count = challenge.contender, Counter()
    contender.episode_gap = to_samples(TARGETS[target])
    for _, features, marked in testing:
        finds = contender.scored(features, whole.end, None).finds(contender.thresholds)
        shared = np.array([[max(0, m.overlap(f.span)) for f in finds] for m in marked])
        meets = shared.reshape(len(marked), len(finds)) > 0
        count.update(
            marked=len(marked),
            found=meets.any(axis=1).sum(),
            split=(meets.sum(axis=1) > 1).sum(),
            merged=(meets.sum(axis=0) > 1).sum(),
            false=(~meets.any(axis=0)).sum(),
            shared=shared.sum(),
            time=sum(one.length for one in [*marked, *(find.span for find in finds)]),
        )
    return (
        f"found {count['found']} of {count['marked']}, {count['false']} false, "
        f"{count['split']} split, {count['merged']} merged; "
        f"F1 of time {2 * count['shared'] / count['time']:.2f}; "
        f"clip F1 in training, held out, {challenge.results.tally.f1:.2f}"
    )


if __name__ == "__main__":
    data, *names = (argument for argument in sys.argv[1:] if argument != "--tuning")
    sides = [
        sounds_by_label(Path(data), is_tested=is_tested, is_tuning="--tuning" in sys.argv)
        for is_tested in (False, True)
    ]
    for name in names or ["encoder"]:
        for target in TARGETS:
            detector = detector_named(name, None, target)
            mixed = (recordings(sounds, detector, seed) for seed, sounds in enumerate(sides))
            print(f"{name}, {target}: {figures(detector, *mixed)}", flush=True)
