"""Turns the runs of a replay into figures and a plot."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from models_ml.simulation.replay import Run

STYLES = {"default": "-", "likeliest": "--", "uncertain": "-.", "random": ":"}


def summary(runs: Sequence[Run], clips: int, coughs: int) -> dict[str, object]:
    """Return, for each order, the share of clips heard to find 90% of coughs, and more."""
    shares = defaultdict(list)
    last_f1: dict[str, list[float]] = defaultdict(list)
    for run in runs:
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


def plot(runs: Sequence[Run], clips: int, coughs: int, path: Path) -> None:
    """Save a plot of coughs found, and of F1, against the share of clips heard."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    found, quality = figure.subplots(1, 2, sharex=True)
    for run in runs:
        style: dict = {"linestyle": STYLES[run.order], "color": f"C{list(STYLES).index(run.order)}"}
        heard = np.arange(len(run.heard) + 1) / clips
        name = run.order if run.seed == runs[0].seed else None
        found.plot(heard, np.cumsum([0, *run.heard]) / coughs, label=name, **style)
        quality.plot([n / clips for n, _ in run.f1], [f1 for _, f1 in run.f1], marker=".", **style)
    found.axhline(0.9, color="grey", linewidth=0.6)
    found.yaxis.set_major_formatter(PercentFormatter(1))
    found.legend(title="Queue order", loc="lower right")
    for axes, title in (
        (found, f"Found, of {coughs:,} cough clips"),
        (quality, "F1, participants held out"),
    ):
        axes.set(xlabel=f"Heard, of {clips:,} clips", ylabel=title, ylim=(0, 1.02), xlim=(0, 1))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
