"""Follows an episode that runs on from one recording into the next, so that it counts once."""

from collections.abc import Iterable, Iterator, Sequence

from ingest.adherence.intervals import Interval
from ingest.audio.spans import Span, joined, to_samples, to_seconds
from models_ml.measures.nearby import lies_in
from models_ml.sampling.recordings import SampledRecording


def carried_into(recordings: Sequence[SampledRecording], gap: int) -> Iterator[tuple[int, int]]:
    """Yield, in each recording's own samples, where an episode that began before it ends.

    The first of each pair is by the model. The second is by people, and where they have not
    listened, by the model.
    """
    sides: list[list[Interval]] = [[], []]
    for one in recordings:
        too_early = one.start - to_seconds(gap)
        sides = [[(start, end) for start, end in side if end > too_early] for side in sides]
        by_model, by_people = (
            max((end for start, end in side if start < one.start), default=too_early)
            for side in sides
        )
        yield to_samples(by_model - one.start), to_samples(by_people - one.start)
        detected = [found.span for found in one.detections]
        answered = (own.span for own in one.excerpts if own.start in one.listening.answered)
        heard = joined([*one.listening.settled, *answered])
        unheard = [span for span in detected if not lies_in(heard, span.end - 1)]
        sides[0] += _on_the_clock(one, detected)
        sides[1] += _on_the_clock(one, [*unheard, *(span for span, _ in one.marked)])


def _on_the_clock(recording: SampledRecording, spans: Iterable[Span]) -> list[Interval]:
    return [
        (recording.start + to_seconds(start), recording.start + to_seconds(end))
        for start, end in spans
    ]
