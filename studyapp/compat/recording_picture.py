"""The still picture of a recording that release 0.1 drew, before its page had a player.

studyapp may not import ingest, so that app's functions are found by name.
"""

import math
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

import numpy as np

RATE = 16_000
WIDTH = 1200
HALF_HEIGHT = 58
LONGEST_SHOWN = 300 * RATE


@dataclass
class RecordingPicture:
    """The waveform, ticks and boxes for the part of a recording that is `shown`."""

    recording: Any
    shown: Any

    @staticmethod
    def stretches(recording: Any) -> list:
        return resolve_name("ingest.recordings.playback:parts_of")(recording)

    def x(self, sample: int) -> float:
        share = (sample - self.shown.start) / self.shown.length
        return round(WIDTH * min(max(share, 0), 1), 1)

    def boxes(self, spans: Any) -> list[tuple[Any, float, float]]:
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
        read_samples = resolve_name("ingest.recordings.playback:read_samples")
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


def peaks(pcm: np.ndarray, columns: int) -> np.ndarray:
    """Return the largest magnitude in each of `columns` equal parts."""
    edges = np.linspace(0, len(pcm), columns, endpoint=False).astype(int)
    highs = np.maximum.reduceat(pcm, edges)
    lows = np.minimum.reduceat(pcm, edges)
    return np.maximum(highs.astype(int), -lows.astype(int))


def clips_in(picture: RecordingPicture) -> list:
    """Return the clips in view, each with its left edge and width."""
    return picture.boxes(picture.recording.clips.select_related("status"))


def events_in(picture: RecordingPicture) -> list:
    """Return the events in view, each with its left edge, width and wall-clock time."""
    boxes = picture.boxes(picture.recording.events.select_related("label"))
    return [(event, x, width, picture.recording.time_at(event.start)) for event, x, width in boxes]
