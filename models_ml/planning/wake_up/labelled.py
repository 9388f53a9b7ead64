"""Reads a study's labelled audio or motion, one participant at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import chain
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from annotation.answers.heard import imported_labels, marked_spans
from annotation.events.episodes import as_episodes
from annotation.models import OTHERS, ClipStatus, Event, LabelImport
from ingest.audio.lossless import BLOCK
from ingest.audio.spans import RATE, Span, common, joined, to_samples, to_seconds, without
from ingest.models import Recording, Segment, SensorChunk
from ingest.recordings.playback import playable, samples_of
from models_ml.analyses.interface import Block, Input
from models_ml.analyses.study.labelled_spans import labelled_spans, stored_spans
from models_ml.analyses.study.sources import FULL_SCALE, blocks_from, sources_of
from models_ml.measures.inputs import with_live_microphone
from models_ml.planning.wake_up.graph import Graph
from models_ml.planning.wake_up.traces import Labelled, Seconds
from studyapp.models import Participant, Study

# A graph runs over this much on each side of labelled time, so that its windows are full.
CONTEXT = 30 * RATE
ANSWERED = ~Q(review="", flag="", imported=False)
# What a report should say about the input, if it is met.
PARTLY_HEARD = (
    "Recordings that were heard only in part: {:,}. Only their heard clips are scored, and "
    "those are louder and likelier than a whole day, so the powers are too high."
)
SILENCE_AS_EMPTY = (
    "Recordings whose removed silence is taken to be empty, since all the rest was heard: {:,}."
)
UNHEARD = (
    "Other recordings of these participants, left out since they were not heard: {:,}. "
    "If they are quieter than the rest, the powers are too high."
)
DEAD = "Recordings left out, since the microphone was dead: {:,}."
FILTERED = "Recordings left out, since only a speech-filtered copy is kept: {:,}."
NO_GRAVITY = "Participants with acceleration from which gravity was taken out: {:,}."
NO_GYROSCOPE = "Participants with no gyroscope, for whom those channels give nothing: {:,}."


class Heard(NamedTuple):
    recording: Recording
    known: list[Span]
    # Flagged as private or broken, and so never read.
    withheld: list[Span]


def labelled_participants(study: Study, reads: str) -> list[Participant]:
    """Return those who have any labels of audio, or of motion, in order of code."""
    if reads == "motion":
        has_labels = Q(pk__in=stored_spans(study).values("participant"))
    else:
        answered = ClipStatus.objects.filter(ANSWERED, participant__study=study)
        imports = LabelImport.objects.filter(recording__study=study, complete=True)
        has_labels = Q(pk__in=answered.values("participant"))
        has_labels |= Q(pk__in=imports.values("recording__participant"))
    return list(study.participants.filter(has_labels).order_by("code"))


def labelled_audio(
    person: Participant, labels: Sequence[str], met: Counter[str]
) -> Iterator[Labelled]:
    """Yield each recording in which people have settled whether each of the labels occurs."""
    for recording, known, withheld in _heard(person, labels, met):
        around = (Span(start - CONTEXT, end + CONTEXT) for start, end in known)
        read = without(common(around, [Span(0, recording.samples)]), withheld)
        events = _episodes(recording, labels)
        yield Labelled(_audio(recording, read), _in_seconds(known), _in_seconds(events))


def labelled_motion(
    person: Participant, graph: Graph, labels: Sequence[str], met: Counter[str]
) -> Labelled:
    """Return the motion that has a span of any label. Those of other labels are the negatives."""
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
    if chunks and any(channel.startswith("GYRO") for channel in graph.channels):
        met[NO_GYROSCOPE] += all(chunk.sensor != "gyroscope" for chunk in chunks)
    return Labelled(blocks_from(sources, Input("motion", graph.rate)), known, events)


def _heard(person: Participant, labels: Sequence[str], met: Counter[str]) -> list[Heard]:
    """Return what is settled of each recording, in order of time.

    A recording that is all silence has no clip to hear. It counts as empty once all the others
    were heard. Any sooner, such recordings would outweigh the few that were.
    """
    stored = person.recordings.filter(playable())
    live = with_live_microphone(stored)
    recordings = list(live.select_related("study").order_by("started_at", "pk"))
    met[DEAD] += stored.count() - len(recordings)
    imported = imported_labels(live)
    statuses = defaultdict(list)
    for status in person.clip_statuses.filter(ANSWERED).select_related("clip", "fine_answer"):
        statuses[status.clip.recording_id].append(status)
    usable = [one for one in recordings if not one.is_filtered]
    met[FILTERED] += len(recordings) - len(usable)
    own: Counter[str] = Counter()
    known, silent = {}, []
    for one in usable:
        if one.pk in statuses or one.pk in imported:
            known[one.pk] = _known(one, statuses[one.pk], imported.get(one.pk, []), labels, own)
        elif one.kept_samples:
            own[UNHEARD] += 1
        else:
            silent.append(one)
    if any(known.values()) and not (own[UNHEARD] or own[PARTLY_HEARD]):
        known |= {one.pk: [Span(0, one.samples)] for one in silent}
        own[SILENCE_AS_EMPTY] += len(silent)
    else:
        own[UNHEARD] += len(silent)
    met.update(own)
    found = []
    for one in usable:
        withheld = [status.clip.span for status in statuses[one.pk] if status.flag]
        if settled := without(known.get(one.pk, []), withheld):
            found.append(Heard(one, settled, withheld))
    return found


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
    if not without(whole, accounted):
        return known
    kept = Segment.objects.filter(recording=recording).values_list("start", "end")
    if without((Span(*span) for span in kept), accounted):
        met[PARTLY_HEARD if known else UNHEARD] += 1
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
