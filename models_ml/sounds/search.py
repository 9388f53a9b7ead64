"""Searches a study's audio for sounds like an example, in steps of about a second.

The server keeps nothing between steps. Each returns its best matches and the position at which to
go on, and the page merges them. The order is the example's recording, the participant's others,
and then everyone else's by their hashes, so that a search that is stopped early is a fair sample.
"""

import re
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet, Sum

from ingest.audio.spans import Span, common, total_length
from ingest.models import Recording, Segment
from ingest.recordings.playback import playable
from models_ml.sounds.embeddings import Encoding, NoEmbeddings, embeddings_of, encodings_of
from models_ml.sounds.places import LONGEST_SHOWN, Place, private_spans_of
from models_ml.sounds.similarity import direction_of, matches_in, window_frames
from studyapp.errors import Refusal
from studyapp.models import Study

MOST_MATCHES = 48
STEP_SECONDS = 0.8
RECORDINGS_AT_ONCE = 200
# About 17 minutes, and 2 MB, of the shipped encoder's frames. A day's recording has 80 such pieces.
VALUES_AT_ONCE = 2**20
SAME_RECORDING, SAME_PARTICIPANT, EVERYONE_ELSE = range(3)


class Position(NamedTuple):
    """Where a search goes on: in which part of its order, at which recording, at which frame."""

    part: int = SAME_RECORDING
    # A recording's id in the first two parts, and its hash in the last.
    key: str = ""
    frame: int = 0

    def __str__(self) -> str:
        return "-".join(map(str, self))

    @classmethod
    def named(cls, text: str) -> "Position":
        if not re.fullmatch(r"([01]-[0-9]{1,15}|2-[0-9a-f]{64})-[0-9]{1,9}", text):
            raise Refusal("The search cannot go on from there. Start it again.")
        part, key, frame = text.split("-")
        return cls(int(part), key, int(frame))


class Found(NamedTuple):
    similarity: float
    recording: int
    span: Span


@dataclass
class Step:
    """What one step of a search found, and how many samples of non-silent audio it covered."""

    # Only what is more similar than this is kept.
    above: float
    found: list[Found] = field(default_factory=list)
    searched: int = 0
    without_embeddings: int = 0
    # None once all has been searched.
    next: Position | None = None

    def keep(self, found: Found) -> None:
        self.found = sorted([*self.found, found], reverse=True)[:MOST_MATCHES]
        if len(self.found) == MOST_MATCHES:
            self.above = self.found[-1].similarity


class Search:
    """A search for one example, in everyone's audio or in one participant's."""

    def __init__(self, study: Study, example: Place, participant: int | None = None) -> None:
        recording, span = example
        self.example = Place(recording, span.within(Span(0, span.start + LONGEST_SHOWN)))
        self.is_shortened = span.length > LONGEST_SHOWN
        self._barred = private_spans_of(study)
        if any(one.overlap(self.example.span) > 0 for one in self._barred[recording.pk]):
            raise Refusal("This sound is in a clip that is flagged as private.")
        self._barred[recording.pk].append(self.example.span)
        self.encoding, self._direction = self._embedded(study)
        self._study, self._participant = study, participant

    def total_samples(self) -> int:
        """Return the length of all the non-silent audio that there is to search."""
        whose = {"participant": self._participant} if self._participant else {"study": self._study}
        recordings = Recording.objects.filter(playable(), **whose)
        return recordings.aggregate(total=Sum("kept_samples", default=0))["total"]

    def step(self, start: Position | None = None, above: float = -1) -> Step:
        """Search on for `STEP_SECONDS`, or to the end. Every step gets somewhere."""
        deadline, step = time.monotonic() + STEP_SECONDS, Step(above)
        for number, position in enumerate(self._search_from(start or Position(), step)):
            if number and time.monotonic() > deadline:
                step.next = position
                break
        return step

    def _embedded(self, study: Study) -> tuple[Encoding, np.ndarray]:
        recording, (start, end) = self.example
        for encoding in encodings_of(study):
            with suppress(NoEmbeddings), embeddings_of(recording, encoding) as embeddings:
                first = min(start // encoding.hop, embeddings.frames - 1)
                return encoding, direction_of(embeddings.rows(first, -(-end // encoding.hop)))
        active = study.trained_models.filter(active=True).first()
        if active and "encoder" not in active.settings:
            raise Refusal(
                "Sounds are compared by the embeddings that the default detector stores. "
                "This study's active model uses another detector, and this recording has none."
            )
        raise Refusal(
            "This recording has no stored embeddings to compare. "
            "They are made when the model scores it, which can take some minutes after an upload."
        )

    def _search_from(self, start: Position, step: Step) -> Iterator[Position]:
        """Search a piece at a time, and before each, yield its position."""
        for part, recordings in self._batches(start):
            kept = defaultdict(list)
            segments = Segment.objects.filter(recording__in=[one.pk for one in recordings])
            for pk, *span in segments.values_list("recording", "start", "end"):
                kept[pk].append(Span(*span))
            for recording in recordings:
                key = recording.sha256 if part == EVERYONE_ELSE else str(recording.pk)
                first = start.frame if (part, key) == start[:2] else 0
                spans = kept[recording.pk], self._barred.get(recording.pk, [])
                for frame in self._search_recording(recording, first, *spans, step):
                    yield Position(part, key, frame)

    def _search_recording(
        self, recording: Recording, frame: int, kept: list[Span], barred: list[Span], step: Step
    ) -> Iterator[int]:
        """Do the same in one recording, yielding each piece's first frame."""
        hop, piece = self.encoding.hop, VALUES_AT_ONCE // len(self._direction)
        for first in range(frame, -(-recording.samples // hop), piece):
            yield first
            spans = common(kept, [Span(first * hop, (first + piece) * hop)])
            try:
                if spans:
                    self._search_piece(recording, first, piece, kept, barred, step)
                step.searched += total_length(spans)
            except NoEmbeddings:
                step.without_embeddings += total_length(spans)

    def _search_piece(
        self,
        recording: Recording,
        first: int,
        count: int,
        kept: list[Span],
        barred: list[Span],
        step: Step,
    ) -> None:
        hop = self.encoding.hop
        with embeddings_of(recording, self.encoding) as embeddings:
            frames = embeddings.rows(first, first + count + window_frames(hop) - 1)
        if frames.shape[1] != len(self._direction):
            raise NoEmbeddings
        for similarity, span in matches_in(
            frames, first * hop, hop, self._direction, kept=kept, barred=barred, above=step.above
        ):
            if similarity <= step.above:
                break
            step.keep(Found(similarity, recording.pk, span.within(Span(0, recording.samples))))

    def _batches(self, start: Position) -> Iterator[tuple[int, list[Recording]]]:
        """Yield the recordings from a position on, in batches, each with its part of the order."""
        for part in range(start.part, EVERYONE_ELSE + 1):
            column, at, past = (
                ("sha256", "gte", "gt") if part == EVERYONE_ELSE else ("pk", "lte", "lt")
            )
            bound = {f"{column}__{at}": start.key} if part == start.part and start.key else {}
            recordings = self._part(part).filter(playable()).only("study", "sha256", "samples")
            while batch := list(recordings.filter(**bound)[:RECORDINGS_AT_ONCE]):
                yield part, batch
                bound = {f"{column}__{past}": getattr(batch[-1], column)}

    def _part(self, part: int) -> QuerySet[Recording]:
        own = self.example.recording
        whose = self._participant or own.participant_id
        if part == SAME_RECORDING:
            return Recording.objects.filter(pk=own.pk, participant=whose)
        if part == SAME_PARTICIPANT:
            return Recording.objects.filter(participant=whose).exclude(pk=own.pk).order_by("-pk")
        if self._participant:
            return Recording.objects.none()
        others = Recording.objects.filter(study=self._study).exclude(participant=whose)
        return others.order_by("sha256")
