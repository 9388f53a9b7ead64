"""Builds the files that Tussis ships as its starter, from a table of sounds.

The encoder is several networks, each of which never hears one fold of the sounds. So every sound
has a network that can be tested on it, and the thresholds are chosen on all of them.
"""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import torch

from models_ml.detectors import (
    SHIPPED_COUNTER,
    SHIPPED_ENCODER,
    SHIPPED_HEAD,
    SHIPPED_MEL_FILTERS,
)
from models_ml.detectors.parts import log_mel
from models_ml.detectors.parts.mel_filters import mel_filters
from models_ml.encoder.counter_fitting import fit_counter
from models_ml.encoder.counter_scenes import CounterMixer, timed_variants
from models_ml.encoder.exporting import exported, exported_counter, head_of
from models_ml.encoder.fitting import Learner, fit
from models_ml.encoder.held_back import figures_by_source
from models_ml.encoder.scenes import Mixer, classes_of
from models_ml.encoder.sound_table import FOLDS, pooled, read_folds
from models_ml.encoder.thresholds import (
    Scores,
    chosen_thresholds,
    held_back_curve,
    held_back_scores,
)
from models_ml.encoder.variants import Bank, build_bank

Result = TypeVar("Result")
# The counter is small, and learns from few sounds.
COUNTER_STEPS_SHARE, COUNTER_VARIANTS_SHARE = 0.5, 0.25
# Each use of the seed has its own stream, so that the number of processes changes nothing.
BANKS, SCENES, TESTS, COUNTER = range(4)
_work: Callable[[int], object]


def train_encoder(
    table: Path,
    folder: Path,
    *,
    seed: int,
    steps: int,
    variants: int,
    report: Callable[[str], None],
    processes: int = 1,
) -> dict[str, Any]:
    """Train the encoder and the counter, write their files, and return the held-back figures."""
    folds = read_folds(table)

    def chance(use: int, fold: int = 0) -> np.random.Generator:
        return np.random.default_rng([seed, use, fold])

    banks = _for_each_fold(
        lambda fold: build_bank(chance(BANKS, fold), folds[fold], variants // FOLDS, report),
        processes,
    )
    everything = Bank.pooled(banks)
    classes = classes_of(everything)

    def train_without(fold: int) -> tuple[Learner, Scores]:
        others = Bank.pooled([*banks[:fold], *banks[fold + 1 :]])
        mixer = Mixer(others, chance(SCENES, fold), classes=classes)
        learner = fit(mixer, steps, seed + fold, lambda text: report(f"Network {fold + 1}: {text}"))
        head = head_of(learner, classes)
        return learner, held_back_scores(exported(learner), head, banks[fold], chance(TESTS, fold))

    learners, scores = zip(*_for_each_fold(train_without, processes), strict=True)
    thresholds = chosen_thresholds(scores)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / SHIPPED_ENCODER.name).write_bytes(exported(*learners))
    np.savez(
        folder / SHIPPED_HEAD.name,
        allow_pickle=False,
        threshold=thresholds[0],
        thresholds=thresholds,
        **head_of(learners[0], classes).arrays(),
    )
    filters = mel_filters(
        log_mel.WINDOW, log_mel.BANDS, log_mel.LOWEST_HERTZ, log_mel.HIGHEST_HERTZ
    )
    np.save(folder / SHIPPED_MEL_FILTERS.name, filters, allow_pickle=False)

    rng = chance(COUNTER)
    timed = timed_variants(rng, pooled(folds), int(variants * COUNTER_VARIANTS_SHARE))
    mixer = CounterMixer(timed, everything, rng)
    counter = fit_counter(mixer, int(steps * COUNTER_STEPS_SHARE), seed, report)
    (folder / SHIPPED_COUNTER.name).write_bytes(exported_counter(counter))

    alone = [(exported(learner), head_of(learner, classes)) for learner in learners]
    curve = held_back_curve(alone[0][0], folds[0], variants // 16, seed, report)
    return {
        "threshold": thresholds[0],
        "best_f1": round(float(curve.f1.max()), 4),
        "by_source": figures_by_source(alone, folds, thresholds[0]),
    }


def _for_each_fold(work: Callable[[int], Result], processes: int) -> Sequence[Result]:
    """Do some work for each fold. Forked processes share the sounds, which are large."""
    if processes == 1:
        return [work(fold) for fold in range(FOLDS)]
    context = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(processes, context, _adopt, (work,)) as pool:
        return list(pool.map(_do, range(FOLDS)))  # type: ignore[arg-type]


def _adopt(work: Callable[[int], object]) -> None:
    global _work
    _work = work
    torch.set_num_threads(1)


def _do(fold: int) -> object:
    return _work(fold)
