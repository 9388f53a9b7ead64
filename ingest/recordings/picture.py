"""Draws a stretch of a recording, as coordinates for the SVG on its page."""

import math
from dataclasses import dataclass
from typing import TypeVar

from django.db.models import QuerySet

from ingest.audio.lossless import peaks
from ingest.audio.spans import RATE, Span
from ingest.models import Recording, SpanOfRecording
from ingest.recordings.playback import read_samples

WIDTH = 1200
HALF_HEIGHT = 58
LONGEST_SHOWN = 300 * RATE

Spanning = TypeVar("Spanning", bound=SpanOfRecording)


@dataclass
class RecordingPicture:
    """The waveform, ticks and boxes for the part of a recording that is `shown`."""

    recording: Recording
    shown: Span

    @staticmethod
    def stretches(recording: Recording) -> list[Span]:
        """Divide a recording into the parts that one page shows.

        They are equal, so that a recording just over the limit leaves no sliver.
        """
        count = math.ceil(recording.samples / LONGEST_SHOWN)
        edges = [recording.samples * part // count for part in range(count + 1)]
        return list(map(Span, edges, edges[1:]))

    def x(self, sample: int) -> float:
        share = (sample - self.shown.start) / self.shown.length
        return round(WIDTH * min(max(share, 0), 1), 1)

    def boxes(self, spans: QuerySet[Spanning]) -> list[tuple[Spanning, float, float]]:
        """Return each span that is in view, with its left edge and its width."""
        visible = spans.filter(start__lt=self.shown.end, end__gt=self.shown.start).order_by("start")
        return [
            (span, self.x(span.start), max(round(self.x(span.end) - self.x(span.start), 1), 1.5))
            for span in visible
        ]

    def segments(self) -> list:
        return self.boxes(self.recording.segments.all())

    def waveform(self) -> str:
        """Return the waveform as an SVG path."""
        # A square-root scale, so that faint sounds show beside loud ones.
        heights = (peaks(read_samples(self.recording, self.shown), WIDTH) / 32768) ** 0.5
        return "".join(
            f"M{x + 0.5} {-height:.1f}v{2 * height:.1f}"
            for x, height in enumerate((heights * HALF_HEIGHT).clip(0.4))
        )

    def ticks(self) -> list[tuple[float, str]]:
        step = next(s for s in (1, 2, 5, 10, 30) if self.shown.length / RATE / s <= 12)
        seconds = range(
            math.ceil(self.shown.start / RATE / step) * step, self.shown.end // RATE, step
        )
        return [(self.x(second * RATE), clock(second)) for second in seconds]


def clock(seconds: int) -> str:
    """Format seconds as M:SS or H:MM:SS."""
    hours, minutes = divmod(seconds // 60, 60)
    return f"{hours}:{minutes:02}:{seconds % 60:02}" if hours else f"{minutes}:{seconds % 60:02}"
