"""Turns the runs of a replay into figures and a plot."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from models_ml.simulation.replay import CHECK, Run

STYLES = {"default": "-", "likeliest": "--", "uncertain": "-.", "random": ":", "check": "-"}


def summary(runs: Sequence[Run], clips: int, coughs: int) -> dict[str, object]:
    """Return, for each order, the share of clips heard to find 90% of the target's, and more."""
    shares = defaultdict(list)
    last_f1: dict[str, list[float]] = defaultdict(list)
    for run in runs:
        if run.order == CHECK:  # It hears excerpts, so a share of the clips means nothing.
            continue
        heard = int(np.argmax(10 * np.cumsum(run.heard) >= 9 * coughs)) + 1
        shares[run.order].append(round(heard / clips, 4))
        last_f1[run.order] += [f1 for _, f1 in run.f1[-1:]]
    held = [low <= true <= high for run in runs for _, low, high, true in run.unheard]
    return {
        "listened_for_90": {order: round(float(np.mean(s)), 4) for order, s in shares.items()},
        "by_seed": shares,
        "last_f1": {order: round(float(np.mean(f1)), 4) for order, f1 in last_f1.items() if f1},
        "takeovers": {o: sum(run.takeovers for run in runs if run.order == o) for o in shares},
        "unheard_intervals": {"given": len(held), "held_the_truth": sum(held)},
        "clips": clips,
        "cough_clips": coughs,
    }


def seconds_needed(
    runs: Sequence[Run], episodes: int, sound_s: float
) -> dict[str, dict[str, float | None]]:
    """Return, for each order, the audio played to find 90% and 95% of the episodes.

    It is a share of the time that is not silent, and None if a run stopped short of that many.
    """

    def share(run: Run, percent: int) -> float | None:
        enough = (played for played, found in run.progress if 100 * found >= percent * episodes)
        return next((played / sound_s for played in enough), None)

    def mean(order: str, percent: int) -> float | None:
        shares = [share(run, percent) for run in runs if run.order == order]
        reached = [one for one in shares if one is not None]
        return round(float(np.mean(reached)), 4) if reached == shares else None

    orders = dict.fromkeys(run.order for run in runs)
    return {f"seconds_for_{p}": {order: mean(order, p) for order in orders} for p in (90, 95)}


def plot_listening(runs: Sequence[Run], episodes: int, sound_s: float, path: Path) -> None:
    """Save a plot of the episodes found against the audio played, which suits the quick check."""
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    for run in runs:
        played, found = np.array([(0, 0), *run.progress]).T
        name = run.order if run.seed == runs[0].seed else None
        axes.step(played / sound_s, found / episodes, where="post", label=name, **_style(run))
    axes.axhline(0.9, color="grey", linewidth=0.6)
    axes.legend(title="Order", loc="lower right")
    axes.set(xlabel="Played, of the time not silent", ylabel=f"Found, of {episodes:,} episodes")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def plot(runs: Sequence[Run], clips: int, coughs: int, path: Path, sound: str = "cough") -> None:
    """Save a plot of the clips of a sound found, and of F1, against the share of clips heard."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    found, quality = figure.subplots(1, 2, sharex=True)
    for run in runs:
        style = _style(run)
        heard = np.arange(len(run.heard) + 1) / clips
        name = run.order if run.seed == runs[0].seed else None
        found.plot(heard, np.cumsum([0, *run.heard]) / coughs, label=name, **style)
        quality.plot([n / clips for n, _ in run.f1], [f1 for _, f1 in run.f1], marker=".", **style)
    found.axhline(0.9, color="grey", linewidth=0.6)
    found.yaxis.set_major_formatter(PercentFormatter(1))
    found.legend(title="Queue order", loc="lower right")
    for axes, title in (
        (found, f"Found, of {coughs:,} {sound} clips"),
        (quality, "F1, participants held out"),
    ):
        axes.set(xlabel=f"Heard, of {clips:,} clips", ylabel=title, ylim=(0, 1.02), xlim=(0, 1))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def _style(run: Run) -> dict:
    return {"linestyle": STYLES[run.order], "color": f"C{list(STYLES).index(run.order)}"}
