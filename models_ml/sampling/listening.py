"""Reads what people have heard of recordings, and which of a lock's draws they have answered."""

import math
from collections import defaultdict
from collections.abc import Collection
from itertools import groupby, pairwise
from operator import itemgetter

from django.db.models import F, Q, QuerySet

from annotation.answers.heard import ANSWERED_IN_FULL, FLAGGED, heard_spans
from annotation.events.same_event import TOLERANCE
from annotation.models import ClipStatus, LabelImport, Mark
from ingest.audio.spans import Span, shared_parts
from models_ml.models import CountingLock, DrawnExcerpt
from models_ml.sampling.chances import DrawnKeys
from models_ml.sampling.excerpts import Excerpt
from models_ml.sampling.lists import layout_of
from models_ml.sampling.units import Listening
from studyapp.models import Study

WHOLE_RECORDING = Span(0, 2**62)


def listening_of(
    recordings: Collection[int] | QuerySet, lock: CountingLock | None
) -> dict[int, Listening]:
    """Return what people have done with each recording, given by id.

    What is settled is read from answers outside the sample alone. It must not depend on which
    excerpts were drawn, or the weights would no longer be right. So under a lock a hand-picked
    excerpt settles nothing: the sample may have led someone to it.
    """
    listening: dict[int, Listening] = defaultdict(Listening)
    sample = DrawnExcerpt.objects.filter(clip__recording__in=recordings, draw__lock=lock or 0)
    starts = dict(sample.values_list("pk", "start"))
    statuses = ClipStatus.objects.filter(clip__recording__in=recordings).filter(
        Q(labelled_at__isnull=False, imported=False, ruled_early=False)
        | FLAGGED
        | Q(is_excerpt=True)
    )
    if lock:
        statuses = statuses.filter(Q(hand_picked=False) | FLAGGED)
    others = defaultdict(list)
    for status in statuses.select_related("clip"):
        own = listening[status.clip.recording_id]
        if status.pk in starts:
            own.drawn.add(starts[status.pk])
            own.answered |= {starts[status.pk]} if status.fine_answer_id else set()
            own.flagged |= {starts[status.pk]} if status.flag else set()
        if status.pk not in starts or status.flag:
            others[status.clip.recording_id].append(status)
    imports = LabelImport.objects.filter(recording__in=recordings, complete=True)
    complete = set(imports.values_list("recording", flat=True))
    for pk in others.keys() | complete:
        spans = heard_spans(others[pk], WHOLE_RECORDING.end, is_complete=pk in complete)
        listening[pk].settled, listening[pk].withheld = spans.settled, spans.withheld
    of_target = Mark.objects.filter(label__key=F("label__study__target"))
    imported = of_target.filter(label_import__recording__in=recordings)
    if lock:  # A later import could hold the very sounds that the sample found.
        imported = imported.filter(label_import__created_at__lt=lock.locked_at)
    standing = statuses.exclude(pk__in=sample.values("pk")).values("fine_answer")
    for marks, path in (
        (imported, "label_import__recording"),
        (of_target.filter(answer__in=standing, coughs=None), "answer__task__clip__recording"),
    ):
        for pk, start, end, count in marks.values_list(path, "start", "end", "coughs"):
            around = Span(max(0, start - TOLERANCE), end + TOLERANCE)
            if pk not in complete:
                listening[pk].imported += [around] if marks is imported else []
                listening[pk].uncounted += [around] if count is None else []
    return listening


def still_to_hear(excerpts: list[Excerpt], listening: Listening, study: Study) -> list[Excerpt]:
    """Return a lock's excerpts that are neither handed out nor settled, in order of their keys."""
    spans = [excerpt.span for excerpt in excerpts]
    lead = layout_of(study).lead
    unsettled = listening.unsettled(spans, for_single_coughs=study.count_coughs, lead=lead)
    wanted = {place for place, _, _ in shared_parts(spans, unsettled)}
    return sorted(
        (excerpts[place] for place in wanted if excerpts[place].start not in listening.drawn),
        key=lambda excerpt: excerpt.key,
    )


def unanswered_excerpts(lock: CountingLock) -> QuerySet[DrawnExcerpt]:
    """Return the sample's excerpts that were handed out and have no answer that counts.

    One that was flagged is answered.
    """
    waiting = lock.study.queue.filter(stage="check", purpose="first", state__in=["open", "held"])
    statuses = ClipStatus.objects.filter(pk__in=waiting.values("clip"))
    unanswered = statuses.exclude(ANSWERED_IN_FULL | FLAGGED).values("pk")
    return DrawnExcerpt.objects.filter(draw__lock=lock, pk__in=unanswered)


def draws_of(lock: CountingLock) -> list[DrawnKeys]:
    """Return a lock's draws in order, each with the keys that still wait for an answer."""
    draws = {
        draw.pk: DrawnKeys(
            draw.frontier,
            draw.newest_list,
            draw.participant_id,
            -math.inf if draw.since is None else draw.since,
            math.inf if draw.until is None else draw.until,
        )
        for draw in lock.draws.order_by("pk")
    }
    waiting = unanswered_excerpts(lock).filter(draw__lte=max(draws, default=0))
    draw_of = dict(waiting.values_list("pk", "draw"))
    in_open_draws = DrawnExcerpt.objects.filter(draw__in=set(draw_of.values()))
    rows = in_open_draws.order_by("draw", "keys_from", "pk").values_list("draw", "pk", "keys_from")
    for number, group in groupby(rows, itemgetter(0)):
        _, excerpts, starts = zip(*group, strict=True)
        # Each reaches to the next, as if any that were erased had never been drawn. Their keys
        # would otherwise count as heard.
        edges = [0, *starts[1:], draws[number].frontier]
        ranges = zip(excerpts, pairwise(edges), strict=True)
        draws[number].unanswered = [keys for excerpt, keys in ranges if excerpt in draw_of]
    return list(draws.values())
