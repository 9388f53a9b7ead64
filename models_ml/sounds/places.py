"""A place in a study's audio, as addresses and forms write it: `RECORDING:START:END` in samples."""

import re
from collections import defaultdict
from typing import NamedTuple

from annotation.answers.heard import FLAGGED
from annotation.models import Answer
from ingest.audio.spans import RATE, Span
from ingest.models import Recording
from ingest.recordings.playback import is_playable
from studyapp.errors import Refusal
from studyapp.models import Study

# What a tile draws and plays. Most sounds are shorter than the least, so most tiles share a scale.
SHORTEST_SHOWN = 3 * RATE
LONGEST_SHOWN = 10 * RATE
MARGIN = 2 * RATE // 5


class Place(NamedTuple):
    """A span of one recording."""

    recording: Recording
    span: Span

    def __str__(self) -> str:
        return f"{self.recording.pk}:{self.span.start}:{self.span.end}"

    @property
    def shown(self) -> Span:
        """The span with a margin, inside the recording. Of a long sound, it is the beginning."""
        length = min(max(self.span.length + 2 * MARGIN, SHORTEST_SHOWN), LONGEST_SHOWN)
        start = self.span.start - max((length - self.span.length) // 2, MARGIN)
        start = max(0, min(start, self.recording.samples - length))
        return Span(start, min(start + length, self.recording.samples))


def place_named(study: Study, text: str) -> Place:
    """Return the place that a text names, or refuse if the study has no such audio."""
    match = re.fullmatch(r"([0-9]{1,15}):([0-9]{1,15}):([0-9]{1,15})", text)
    if not match:
        raise Refusal("The address names no sound. It takes a recording, a start and an end.")
    pk, start, end = map(int, match.groups())
    recording = study.recordings.select_related("participant").filter(pk=pk).first()
    if recording is None:
        raise Refusal(f"This study has no recording {pk}. It may have been erased.")
    if recording.state != Recording.State.READY:
        raise Refusal(f"Recording {pk} is quarantined, or has not been decoded.")
    if not start < min(end, recording.samples):
        raise Refusal(f"The sound must begin inside recording {pk}, and end after it begins.")
    return Place(recording, Span(start, min(end, recording.samples)))


def playable_place(study: Study, text: str) -> Place:
    """Do the same, and also refuse audio that is embargoed."""
    place = place_named(study, text)
    if not is_playable(place.recording):
        raise Refusal(f"Recording {place.recording.pk} is embargoed, so nobody can hear it yet.")
    return place


def private_spans_of(study: Study) -> dict[int, list[Span]]:
    """Return the spans that are flagged as private, by recording.

    A whole study has fewer flags than a few day-long recordings have clips, so it reads them all.
    """
    private = study.clip_statuses.filter(FLAGGED, flag=Answer.Outcome.PRIVATE)
    spans = defaultdict(list)
    for recording, *span in private.values_list("clip__recording", "clip__start", "clip__end"):
        spans[recording].append(Span(*span))
    return spans
