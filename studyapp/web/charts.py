"""Coordinates for the small line charts on pages, which studyapp/parts/chart.html draws."""

from collections.abc import Iterable
from dataclasses import dataclass, field

WIDTH, HEIGHT = 400, 240
MOST_POINTS_WITH_DOTS = 12


@dataclass
class Chart:
    """A line chart. `across` runs from 0 to `widest`, and `up` is a share from 0 to 1."""

    title: str
    across: str
    up: str
    widest: float = 1
    lines: list[dict] = field(default_factory=list)

    def add(self, name: str, points: Iterable[tuple[float, float]]) -> "Chart":
        """Add a line through these points, and return the chart."""
        # Thousands of points fall on the same few hundred places.
        places = list(
            dict.fromkeys(
                (round(WIDTH * x / self.widest), round(HEIGHT * (1 - y))) for x, y in points
            )
        )
        dots = places if len(places) <= MOST_POINTS_WITH_DOTS else []
        path = " ".join(f"{x},{y}" for x, y in places)
        self.lines.append({"name": name, "points": path, "dots": dots})
        return self

    def ticks(self) -> list[tuple[int, str, int, str]]:
        """Return each tick's place and text across, then its place and text up."""
        digits = 2 if self.widest == 1 else 0
        return [
            (
                int(WIDTH * part),
                f"{self.widest * part:,.{digits}f}",
                int(HEIGHT * (1 - part)),
                f"{part:.2f}",
            )
            for part in (0, 0.25, 0.5, 0.75, 1)
        ]
