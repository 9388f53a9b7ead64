"""Gathers each participant's labelled audio, and the piezo readings of their labelled meals."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import TypeVar

from django.db.models import Q

from annotation.answers.heard import imported_labels, marked_spans
from annotation.models import OTHERS, Event, Review
from ingest.adherence.intervals import Interval
from ingest.audio.spans import RATE, Span, common, joined, to_seconds, without
from ingest.models import Recording
from models_ml.analyses.interface import Analysis
from models_ml.analyses.parts.food.labels import (
    Meaning,
    is_another_sound,
    meaning_of,
    single_sounds,
)
from models_ml.analyses.parts.learning import Labelled, Mark, Stretch, evenly
from models_ml.analyses.study.labelled_spans import PREFIX
from models_ml.analyses.study.learning.labels import food_spans, labels_in_use, meanings_in
from models_ml.analyses.study.learning.stored import Reference, digest_of_references
from models_ml.analyses.study.sources import Source, blocks_from, sources_of
from models_ml.models import TrainingParticipant
from studyapp.models import Participant, Study

MOST_PEOPLE = 50
STRETCH = 120 * RATE
# Of one participant's stretches with marks, and again of those with none.
MOST_SECONDS = 3600
# Audio beside a mark shows how quiet it was there.
BESIDE = 3 * RATE

Spanning = TypeVar("Spanning", Mark, Interval)


def labelled_people(
    study: Study, analysis: Analysis, sound: str
) -> tuple[dict[int, Labelled], dict[int, TrainingParticipant]]:
    """Return what each participant can teach, and an unsaved note of what that is made from."""
    labels = labels_in_use(study, analysis, sound)
    marked = {person for label in labels for person in label.marks}
    erasing = study.erasures.filter(participant__isnull=False).values("participant")
    everyone = study.participants.exclude(pk__in=erasing).order_by("pk")
    meanings = meanings_in(study, sound)
    used = Event.objects.filter(label__study=study, label__key__in=meanings)
    # That a label which nobody uses is absent says nothing.
    meanings = {key: meanings[key] for key in used.values_list("label__key", flat=True).distinct()}
    people: dict[int, Labelled] = {}
    notes = {}
    for participant in sorted(everyone, key=lambda one: one.pk not in marked):
        if len(people) < MOST_PEOPLE and (found := _of(participant, analysis, sound, meanings)):
            people[participant.pk], notes[participant.pk] = found
    return people, notes


def _of(
    participant: Participant, analysis: Analysis, sound: str, meanings: Mapping[str, Meaning]
) -> tuple[Labelled, TrainingParticipant] | None:
    every = list(_stretches(participant, analysis, meanings)) if meanings else []
    chosen = []
    for has_marks in (True, False):
        alike = [one for one in every if bool(one[0].marks) == has_marks]
        seconds = sum(one.end - one.start for one, _ in alike)
        some = evenly(alike, math.ceil(len(alike) * MOST_SECONDS / max(seconds, 1)))
        chosen += [(one._replace(weight=len(alike) / len(some)), source) for one, source in some]
    spans = list(food_spans(participant.study, analysis, sound).filter(participant=participant))
    foods = [Mark(s.start, s.end, meaning_of(s.metric.removeprefix(PREFIX)).food) for s in spans]
    foods += {mark for stretch, _ in chosen for mark in stretch.marks if mark.food}
    piezo = [
        source
        for sensor in analysis.also_reads
        for source in sources_of(participant, sensor.kind)
        if _touching(foods, source.started_at.timestamp(), source.ended_at.timestamp())
    ]
    labelled = Labelled([stretch for stretch, _ in chosen])
    if piezo:
        read = partial(blocks_from, piezo, analysis.also_reads[0])
        labelled = labelled._replace(foods=sorted(foods), read_piezo=read)
    times: list[Stretch | Mark] = [*labelled.stretches, *labelled.foods]
    if not times:
        return None
    references = [Reference(one.pk, one.start, one.end, one.value) for one in spans if piezo]
    margin_s = to_seconds(4 * BESIDE) if piezo else 0  # A swallow's spectrogram reaches beyond it.
    return labelled, TrainingParticipant(
        participant=participant,
        start=min(one.start for one in times) - margin_s,
        end=max(one.end for one in times) + margin_s,
        references=sorted(one.pk for one in references),
        references_digest=digest_of_references(references),
        audio_spans=[[source.row.pk, *source.spans[0]] for _, source in chosen],
    )


def _stretches(
    participant: Participant, analysis: Analysis, meanings: Mapping[str, Meaning]
) -> Iterator[tuple[Stretch, Source]]:
    """Yield the audio that has marks or was completely labelled, and is not flagged."""
    events, statuses = defaultdict(list), defaultdict(list)
    for event in Event.objects.filter(recording__participant=participant).select_related("label"):
        events[event.recording_id].append(event)
    answered = participant.clip_statuses.filter(Q(labelled_at__isnull=False) | ~Q(flag=""))
    for status in answered.select_related("clip", "fine_answer"):
        statuses[status.clip.recording_id].append(status)
    imported = imported_labels(participant.recordings.all())
    for source in sources_of(participant, "audio"):
        recording = source.row
        assert isinstance(recording, Recording)
        own, clips = events[recording.pk], statuses[recording.pk]
        known = marked_spans(
            clips, recording.samples, imported.get(recording.pk, []), participant.study.target
        )
        complete = _completely_marked(known, meanings)
        usable = without(source.spans, [one.clip.span for one in clips if one.flag])
        in_time = partial(_in_time, recording)
        of_sound = [event for event in own if event.label.key in meanings]
        doubted = [e for e in of_sound if e.source in OTHERS or e.review == Review.DISPUTED]
        sure = (one for one in of_sound if one not in doubted)
        rest = [event for event in own if event.label.key not in meanings]
        marks, meals = single_sounds(
            ((*in_time(one.span), meanings[one.label.key]) for one in sure),
            [Mark(*in_time(e.span)) for e in rest if meaning_of(e.label.name, e.label.key).sound],
        )
        # Where annotators differ, the answer that stands may lack a sound that the other marked.
        disputed = [one.clip.span for one in clips if one.review == Review.DISPUTED]
        unsure = [*meals, *map(in_time, [*disputed, *(one.span for one in doubted)])]
        of_others = (
            in_time(one.span)
            for one in rest
            if is_another_sound(one.label.key, to_seconds(one.span.length))
        )
        others = [span for span in of_others if not _touching(marks, *span)]
        around = [Span(event.start - BESIDE, event.end + BESIDE) for event in own]
        for whole in common([*complete, *around], usable):
            count = -(-whole.length // STRETCH)
            edges = [whole.start + whole.length * at // count for at in range(count + 1)]
            for span in map(Span, edges, edges[1:]):
                part, (start, end) = source._replace(spans=[span]), in_time(span)
                stretch = Stretch(
                    *(start, end, partial(blocks_from, [part], analysis.reads)),
                    marks=_touching(marks, start, end),
                    others=_touching(others, start, end),
                    complete=list(map(in_time, common(complete, [span]))),
                    unsure=_touching(unsure, start, end),
                )
                yield stretch, part


def _completely_marked(
    known: Mapping[str, list[Span]], meanings: Mapping[str, Meaning]
) -> list[Span]:
    """Return where the sound would have been marked, whatever its food.

    That takes a label with no food, or else every label: one that was added later was not on offer.
    """
    of_each = reduce(common, (known.get(key, []) for key in meanings))
    of_any = (span for key, one in meanings.items() if not one.food for span in known.get(key, ()))
    return joined([*of_each, *of_any])


def _in_time(recording: Recording, span: Span) -> Interval:
    assert recording.started_at
    zero = recording.started_at.timestamp()
    return zero + to_seconds(span.start), zero + to_seconds(span.end)


def _touching(spans: Sequence[Spanning], start: float, end: float) -> list[Spanning]:
    return [span for span in spans if span[0] < end and start < span[1]]
