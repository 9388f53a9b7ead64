"""Chooses the excerpts of a quick check: a lock's sample, or with no lock, the likeliest."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import Any, NamedTuple

from django.db.models import Max, QuerySet

from annotation.events.merging import holds_event
from annotation.models import Purpose, QueueEntry, Stage
from annotation.queue.excerpts import ExcerptOffer, queue_excerpts
from ingest.audio.spans import Span, to_seconds, without
from ingest.models import Clip, Recording
from models_ml.models import CountingLock, Draw, DrawnExcerpt, ExcerptList
from models_ml.sampling.chances import LAST_KEY, key_ranges
from models_ml.sampling.excerpts import Excerpt
from models_ml.sampling.listening import listening_of, still_to_hear
from models_ml.sampling.lists import detections_in, excerpts_in
from models_ml.sampling.locks import lock_of
from models_ml.sampling.needs import neediest, note_spent
from studyapp.models import Study

# Of a sample's excerpts, those heard with no proposal, to show whether proposals sway people.
BLIND_SHARE = 0.1
FIRST_LISTS_READ = 16
# So that a batch is not all one person's.
NEEDS_IN_A_BATCH = 4


class _Candidate(NamedTuple):
    excerpt: Excerpt
    listed: ExcerptList


def next_excerpts(study: Study, places: int) -> Iterator[ExcerptOffer]:
    """Yield up to `places` excerpts: first those that were handed back, and then new ones."""
    lock = lock_of(study)
    waiting = study.queue.filter(
        stage=Stage.CHECK, purpose=Purpose.FIRST, state=QueueEntry.State.OPEN
    )
    if lock:
        waiting = waiting.filter(clip__drawn__draw__lock=lock)
    returned = waiting.select_related("clip__drawn").order_by("pk")[:places]
    chosen = [(entry.pk, entry.clip.drawn) for entry in returned]
    if lock and lock.goal_is_for_each:
        chosen += _where_short(study, lock, places - len(chosen))
    chosen += _draw(study, Draw(lock=lock) if lock else None, places - len(chosen))
    for entry, drawn in chosen:
        yield ExcerptOffer(entry, [] if drawn.is_blind else drawn.proposals)


def _where_short(study: Study, lock: CountingLock, places: int) -> list[tuple[int, DrawnExcerpt]]:
    """Draw for the participants and periods that are furthest from the goal."""
    needs = neediest(study, min(places, NEEDS_IN_A_BATCH))
    turns = []
    for participant, need in needs:
        draw = Draw(lock=lock, participant_id=participant, since=need.since, until=need.until)
        turns.append(_draw(study, draw, places // len(needs)))
        seconds = sum(drawn.clip.duration_s for _, drawn in turns[-1])
        note_spent(participant, need, seconds or need.seconds)
    return [one for one in chain(*zip_longest(*turns)) if one]


def _draw(study: Study, draw: Draw | None, places: int) -> list[tuple[int, DrawnExcerpt]]:
    """Hand out the excerpts with the lowest keys in a draw's reach, and record it."""
    if places <= 0:
        return []
    lock = draw.lock if draw else None
    lists = ExcerptList.objects.filter(lock=lock) if lock else study.excerpt_lists.filter(lock=None)
    if draw and draw.participant_id:
        lists = lists.filter(participant=draw.participant_id)
    if draw and draw.since is not None:
        lists = lists.filter(started__gte=draw.since, started__lt=draw.until)
    candidates, read = _lowest(study, lock, lists, places)
    taken = candidates[:places]
    _move_on(read, candidates[places:])
    if not taken:
        return []
    ranges = key_ranges([one.excerpt.key for one in candidates], places)
    if draw:
        draw.frontier = ranges[-1][1]
        draw.newest_list = ExcerptList.objects.aggregate(newest=Max("pk"))["newest"]
        draw.save()
    recordings = Recording.objects.in_bulk({one.listed.recording_id for one in taken})
    entries = queue_excerpts(
        [(recordings[one.listed.recording_id], one.excerpt.played) for one in taken]
    )
    clips = Clip.objects.in_bulk([entry.clip_id for entry in entries])
    drawn = DrawnExcerpt.objects.bulk_create(
        DrawnExcerpt(
            clip=clips[entry.clip_id],
            draw=draw,
            start=one.excerpt.start,
            weight=one.excerpt.weight,
            keys_from=keys[0],
            keys_until=keys[1],
            proposals=_proposals(study, one),
            is_blind=bool(draw) and random.random() < BLIND_SHARE,
        )
        for entry, one, keys in zip(entries, taken, ranges, strict=True)
    )
    return [(entry.pk, one) for entry, one in zip(entries, drawn, strict=True)]


def _lowest(
    study: Study, lock: CountingLock | None, lists: QuerySet[ExcerptList], places: int
) -> tuple[list[_Candidate], list[ExcerptList]]:
    """Read lists until the lowest `places` + 1 keys are sure. Return all their candidates too."""
    ordered = lists.filter(next_key__isnull=False).order_by("next_key", "pk")
    read: list[ExcerptList] = []
    candidates: list[_Candidate] = []
    while True:
        wanted = max(FIRST_LISTS_READ, places + 2, len(read))
        some = list(ordered[len(read) : len(read) + wanted])
        read += some
        candidates += _candidates(study, lock, some, places + 1)
        candidates.sort(key=lambda one: one.excerpt.key)
        # No list that is still unread has a key below this.
        sure_until = (some[-1].next_key or 0) if len(some) == wanted else LAST_KEY
        if sure_until == LAST_KEY or (
            len(candidates) > places and candidates[places].excerpt.key <= sure_until
        ):
            return candidates, read


def _candidates(
    study: Study, lock: CountingLock | None, lists: Sequence[ExcerptList], most: int
) -> Iterator[_Candidate]:
    """Yield the first few excerpts that still need hearing in each list."""
    ids = [one.recording_id for one in lists]
    listening = listening_of(ids, lock)
    handed_out = defaultdict(list)
    for clip in [] if lock else Clip.objects.filter(recording__in=ids, kind=Clip.Kind.EXCERPT):
        handed_out[clip.recording_id].append(clip.span)
    for listed in lists:
        own = listening[listed.recording_id]
        if lock:
            left = still_to_hear(excerpts_in(listed), own, study)
        else:
            # Each new model divides the audio a little differently, so this goes by the peak.
            done = [*own.settled, *own.withheld, *handed_out[listed.recording_id]]
            left = [one for one in excerpts_in(listed) if without([one.peak or one.span], done)]
            left.sort(key=lambda excerpt: excerpt.key)
        yield from (_Candidate(excerpt, listed) for excerpt in left[:most])


def _move_on(read: list[ExcerptList], left: list[_Candidate]) -> None:
    """Store each list's lowest key among the candidates that were not taken."""
    lowest = {one.listed.pk: one.excerpt.key for one in reversed(left)}
    moved = [listed for listed in read if listed.next_key != lowest.get(listed.pk)]
    for listed in moved:
        listed.next_key = lowest.get(listed.pk)
    ExcerptList.objects.bulk_update(moved, ["next_key"])


def _proposals(study: Study, candidate: _Candidate) -> list[dict[str, Any]]:
    """Return the detections that an excerpt plays, and its own peak if that is none of them."""
    if not study.propose_events:
        return []
    played, peak = candidate.excerpt.played, candidate.excerpt.peak

    def proposal(span: Span, onsets: Sequence[int] | None) -> dict[str, Any]:
        start, end = (to_seconds(edge - played.start) for edge in span.within(played))
        found: dict[str, Any] = {"start_s": start, "end_s": end, "label": study.target}
        if onsets is not None and study.count_coughs:
            inside = (at for at in onsets if played.start <= at < played.end)
            found["onsets_s"] = [to_seconds(at - played.start) for at in inside]
        return found

    detections = detections_in(candidate.listed)
    found = [(one.span, one.onsets) for one in detections if holds_event(played, [one.span])]
    if peak and all(peak.overlap(span) <= 0 for span, _ in found):
        found.append((peak, None))
    return [proposal(*one) for one in sorted(found, key=lambda one: one[0])]
