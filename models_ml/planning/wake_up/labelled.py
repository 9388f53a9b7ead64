"""Reads a study's labelled audio or motion, one participant at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import chain

import numpy as np

from annotation.answers.heard import imported_labels, marked_spans
from annotation.events.episodes import as_episodes
from annotation.models import OTHERS, ClipStatus, Event
from ingest.audio.lossless import BLOCK
from ingest.audio.spans import RATE, Span, common, joined, to_samples, to_seconds, without
from ingest.models import Recording, Segment, SensorChunk
from ingest.recordings.playback import playable, samples_of
from models_ml.analyses.interface import Block, Input
from models_ml.analyses.study.labelled_spans import labelled_spans
from models_ml.analyses.study.sources import FULL_SCALE, blocks_from, sources_of
from models_ml.planning.wake_up.graph import Graph
from models_ml.planning.wake_up.traces import Seconds, Stretch, stretches_of
from studyapp.models import Participant

# A graph runs over this much on each side of labelled time, so that its windows are full.
CONTEXT = 30 * RATE
# What a report should say about the input, if it is met.
PARTLY_HEARD = (
    "Recordings that were heard only in part: {:,}. Only their heard clips are scored, and "
    "those are louder and likelier than a whole day, so the powers are too high."
)
SILENCE_AS_EMPTY = (
    "Recordings whose removed silence is taken to be empty, since all the rest was heard: {:,}."
)
FILTERED = "Recordings left out, since only a speech-filtered copy is kept: {:,}."
NO_GRAVITY = "Participants with acceleration from which gravity was taken out: {:,}."
NO_GYROSCOPE = "Participants with no gyroscope, for whom those channels give nothing: {:,}."


def audio_stretches(
    person: Participant, graphs: Sequence[Graph], labels: Sequence[str], met: Counter[str]
) -> Iterator[Stretch]:
    """Yield the audio in which people have settled whether each of the labels occurs."""
    recordings = person.recordings.filter(playable()).order_by("started_at", "pk")
    imported = imported_labels(recordings)
    statuses = defaultdict(list)
    answered = person.clip_statuses.exclude(review="", flag="", imported=False)
    for status in answered.select_related("clip", "fine_answer"):
        statuses[status.clip.recording_id].append(status)
    for recording in recordings.select_related("study"):
        own = statuses[recording.pk]
        if not (own or recording.pk in imported):
            continue
        if recording.is_filtered:
            met[FILTERED] += 1
            continue
        withheld = [status.clip.span for status in own if status.flag]
        known = _known(recording, own, imported.get(recording.pk, []), labels, met)
        if known := without(known, withheld):
            around = (Span(start - CONTEXT, end + CONTEXT) for start, end in known)
            read = without(common(around, [Span(0, recording.samples)]), withheld)
            events = _in_seconds(_episodes(recording, labels))
            yield from stretches_of(_audio(recording, read), graphs, _in_seconds(known), events)


def motion_stretches(
    person: Participant, graphs: Sequence[Graph], labels: Sequence[str], met: Counter[str]
) -> Iterator[Stretch]:
    """Yield the motion that has a span of any label. Those of other labels are the negatives."""
    spans = labelled_spans(person)
    known = _joined(list(chain(*spans.values())))
    events = _joined([span for label in labels for span in spans.get(label, [])])
    context_s = to_seconds(CONTEXT)
    around = [
        (datetime.fromtimestamp(start, UTC), datetime.fromtimestamp(end, UTC))
        for start, end in _joined([(start - context_s, end + context_s) for start, end in known])
    ]
    sources = [
        one
        for one in sources_of(person, "motion")
        if any(start < one.ended_at and one.started_at < end for start, end in around)
    ]
    chunks = [one.row for one in sources if isinstance(one.row, SensorChunk)]
    met[NO_GRAVITY] += any(chunk.has_gravity is False for chunk in chunks)
    if chunks and any(channel.startswith("GYRO") for channel in graphs[0].channels):
        met[NO_GYROSCOPE] += all(chunk.sensor != "gyroscope" for chunk in chunks)
    return stretches_of(
        blocks_from(sources, Input("motion", graphs[0].rate)), graphs, known, events
    )


def _known(
    recording: Recording,
    statuses: list[ClipStatus],
    imported: list[str],
    labels: Sequence[str],
    met: Counter[str],
) -> list[Span]:
    """Removed silence counts as empty only when all the rest was heard, as it does in rates."""
    marked = marked_spans(statuses, recording.samples, imported, recording.study.target)
    known = whole = [Span(0, recording.samples)]
    for label in labels:
        known = common(known, marked.get(label, []))
    accounted = [*known, *(status.clip.span for status in statuses if status.flag)]
    if not known or not without(whole, accounted):
        return known
    kept = Segment.objects.filter(recording=recording).values_list("start", "end")
    if without((Span(*span) for span in kept), accounted):
        met[PARTLY_HEARD] += 1
        return known
    met[SILENCE_AS_EMPTY] += 1
    return whole


def _episodes(recording: Recording, labels: Sequence[str]) -> list[Span]:
    events = Event.objects.filter(recording=recording, label__key__in=labels)
    study = recording.study
    own = events.exclude(label__key=study.target, source__in=OTHERS).values_list("start", "end")
    return as_episodes((Span(*span) for span in own), to_samples(study.episode_gap))


def _audio(recording: Recording, spans: Sequence[Span]) -> Iterator[Block]:
    with samples_of(recording) as read:
        for start, end in spans:
            for at in range(start, end, BLOCK):
                samples = read(Span(at, min(at + BLOCK, end))).astype(np.float32) / FULL_SCALE
                yield Block(to_seconds(at), RATE, samples)


def _in_seconds(spans: Sequence[Span]) -> Seconds:
    return [(to_seconds(start), to_seconds(end)) for start, end in spans]


def _joined(spans: Seconds) -> Seconds:
    return _in_seconds(joined(Span(to_samples(start), to_samples(end)) for start, end in spans))
