"""Kalantarian's claims for two stages and for window search, with participants held out.

Usage: python -m tests.benchmarks.chosen_windows STUDY
"""

import json
import sys
from collections import Counter

import numpy as np

from models_ml.detectors.parts.track_windows import ROWS_PER_SECOND, UNCLEAR, classes_of
from models_ml.detectors.two_stage import BASE, CHEAP_FEATURES, FULL_FEATURES, TwoStageDetector
from models_ml.detectors.window_search import CONFIDENT, SearchedSvm, Window, create, greedy
from models_ml.detectors.window_search_exhaustive import exhaustive
from models_ml.evaluation.folds import assign_folds, labels_to_learn
from models_ml.evaluation.metrics import Curve
from tests.benchmarks import scratch_site
from tests.benchmarks.all_detectors import cpu_seconds


class FixedWindows(SearchedSvm):
    """The same SVM, on windows of one length that follow each other."""

    def __init__(self, arrays, length):
        super().__init__(arrays, None)
        self.length = length

    def windows(self, rows):
        starts = np.arange(0, len(rows), self.length)
        found = self.probabilities(rows, starts, self.length)
        return [Window(s, self.length, p, 1) for s, p in zip(starts, found, strict=True)]


def read_clips(folder):
    """Return the clips that `train` would use, their labels, and their tracks' CPU seconds."""
    scratch_site.start()
    from models_ml.training.examples import labelled_examples

    detector = TwoStageDetector()
    clips = labelled_examples(scratch_site.labelled_study(folder), detector, lambda text: None)
    sounds = [clip.audio() for clip in clips]
    seconds = cpu_seconds(lambda: detector.features(sounds))
    return clips, labels_to_learn(detector, clips), seconds


def folds_of(clips):
    fold_of = assign_folds(clips)
    return [
        tuple([c for c in clips if (fold_of[c.participant] == f) == held] for held in (False, True))
        for f in sorted(set(fold_of.values()))
    ]


def report(name, truth, scores, **figures):
    curve = Curve.of(truth, scores)
    figures = {"average_precision": curve.average_precision, "best_f1": curve.f1.max()} | figures
    print(name, json.dumps({key: round(float(value), 3) for key, value in figures.items()}))


def two_stages(folds, labels, truth, tracks_s, tried):
    scores, is_cough_kept, sums = [], [], Counter()
    for training, held in folds:
        model = TwoStageDetector(tried).fit(training, labels, 0)
        frames = [model.scores(clip.features)[:, 0] for clip in held]
        scores += [own.max() for own in frames]
        in_coughs = np.concatenate([clip.targets["cough"] == 1 for clip in held])
        is_cough_kept += (np.concatenate(frames)[in_coughs] > 0).tolist()
        rows = np.concatenate([clip.features for clip in held])
        kept, discarded = model.kept(rows)

        def one_stage(model=model, rows=rows):
            for stage, length in zip(model.full, model.lengths, strict=True):
                stage.chances_at(rows, np.arange(0, len(rows), BASE), length)

        sums.update(
            kept=sum(map(len, kept.values())),
            discarded=discarded,
            one=min(cpu_seconds(one_stage) for _ in range(5)),
            two=min(cpu_seconds(lambda m=model, r=rows: m.scores(r)) for _ in range(5)),
        )
    share = sums["discarded"] / (sums["discarded"] + sums["kept"])
    cheap, full, scores = CHEAP_FEATURES**2, FULL_FEATURES**2, np.array(scores)
    report(
        f"two stages, {tried} lengths",
        truth,
        scores,
        discarded=share,
        cough_time_kept=np.mean(is_cough_kept),
        modelled_speed_up=full * tried / (cheap * tried + full * (1 - share)),
        measured_speed_up=sums["one"] / sums["two"],
        with_tracks=(sums["one"] + tracks_s) / (sums["two"] + tracks_s),
    )


def searched(name, models, folds, truth):
    scores, is_ambiguous, judged, calls, rows = [], [], [], 0, 0
    for model, (_, held) in zip(models, folds, strict=True):
        for clip in held:
            windows, frames = list(model.windows(clip.features)), np.zeros(len(clip.features))
            classes = {n: classes_of(clip, ["cough"], n) for n in {one.length for one in windows}}
            for start, length, probability, candidates in windows:
                frames[start : start + length] = frames[start : start + length].clip(probability)
                judged.append((classes[length][start], probability))
                calls += candidates
            rows += len(frames)
            scores.append(frames.max())
            is_ambiguous.append((np.maximum(frames, 1 - frames) < CONFIDENT).any())
    scores, is_ambiguous = np.array(scores), np.array(is_ambiguous)
    kinds, chances = np.array(judged).T
    is_cough, chances = kinds[kinds != UNCLEAR] == 0, chances[kinds != UNCLEAR]
    is_right = (chances >= 0.5) == is_cough
    is_mistaken = (scores >= Curve.of(truth, scores).best_threshold) != truth
    report(
        name,
        truth,
        scores,
        windows_right=(is_right[is_cough].mean() + is_right[~is_cough].mean()) / 2,
        calls_a_second=calls / rows * ROWS_PER_SECOND,
        ambiguous_clips=is_ambiguous.mean(),
        mistakes_that_are_ambiguous=is_ambiguous[is_mistaken].mean(),
        coughs_among_sure_windows=is_cough[chances >= CONFIDENT].mean(),
        among_ambiguous_windows=is_cough[np.maximum(chances, 1 - chances) < CONFIDENT].mean(),
    )


def main(folder):
    clips, labels, tracks_s = read_clips(folder)
    folds = folds_of(clips)
    truth = np.array([clip.cough for _, held in folds for clip in held])
    print(f"{len(clips)} clips, {truth.sum()} with a cough. Tracks took {tracks_s:.1f} s of CPU.")
    for tried in (1, 2, 3):
        two_stages(folds, labels, truth, tracks_s, tried)
    fitted = [create(None).fit(training, ["cough"], 0).arrays() for training, _ in folds]
    for length in (5, 10):
        models = [FixedWindows(arrays, length) for arrays in fitted]
        searched(f"fixed, {length / ROWS_PER_SECOND} s", models, folds, truth)
    for search in (greedy, exhaustive):
        searched(search.__name__, [SearchedSvm(arrays, search) for arrays in fitted], folds, truth)


if __name__ == "__main__":
    main(*sys.argv[1:])
