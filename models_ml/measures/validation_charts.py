"""Draws the validation's charts, as files for a paper."""

import io

import numpy as np
from matplotlib.figure import Figure

TEAL = "#0b6b70"


def draw(chart: str, kind: str, pairs: list[list[float]], figures: dict) -> bytes:
    """Return the "bland-altman" or the "concordance" chart, as `kind` "svg" or "png"."""
    places, counts = np.unique(np.array(pairs).round(6), axis=0, return_counts=True)
    by_people, by_model = places.T
    figure = Figure(figsize=(5.4, 4.2), layout="constrained")
    axes = figure.subplots()
    # Many hours fall on one point, so its area shows how many.
    dots: dict = {"s": 16 * np.minimum(counts, 40), "color": TEAL, "alpha": 0.55, "linewidths": 0}
    if chart == "bland-altman":
        axes.scatter((by_people + by_model) / 2, by_model - by_people, **dots)
        lines = {"upper_limit": "+1.96 SD", "bias": "bias", "lower_limit": "−1.96 SD"}
        if figures["upper_limit"]["value"] == figures["lower_limit"]["value"]:
            lines = {"bias": "bias and\nlimits"}
        for name, title in lines.items():
            value = figures[name]["value"]
            axes.axhline(
                value, color="0.3", linewidth=0.9, linestyle="-" if name == "bias" else "--"
            )
            axes.text(
                1.01,
                value,
                f"{title}\n{value:.1f}",
                transform=axes.get_yaxis_transform(),
                va="center",
                size=8,
            )
        axes.set(xlabel="Mean of both, episodes an hour", ylabel="Model minus people")
    else:
        axes.scatter(by_people, by_model, **dots)
        axes.axline((0, 0), slope=1, color="0.3", linewidth=0.9)
        axes.set(
            xlabel="People, episodes an hour", ylabel="Model, episodes an hour", aspect="equal"
        )
    name = f"Model {figures['model']}" if figures["model"] else "Starter model"
    heard = f"{figures['recorded_hours']:,.2f} h recorded in {len(pairs):,} hours of the clock"
    axes.set_title(f"{name}, {figures['participants']} participants\n{heard}", size=10)
    axes.spines[["top", "right"]].set_visible(False)
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=300)
    return file.getvalue()
