"""Gives merged events their counts of single coughs, and their place in an episode."""

from collections.abc import Iterable

from annotation.events.episodes import EPISODE_GAP, as_episodes, episode_starts
from annotation.events.merging import MarkInView
from annotation.events.onsets import Count, CountedMark, each_onset_once, merged_count
from annotation.models import OTHERS, Event, Label, Mark, Review
from ingest.audio.spans import RATE, Span, covers
from ingest.models import Recording

# An episode may be drawn this far before its first cough, and twice as far past its last.
LOOSE_EDGE = RATE // 4


def count_of(
    seen: list[tuple[Mark, MarkInView]],
    reviews: dict[int | None, str],
    *,
    of_another: bool,
    gap: int = EPISODE_GAP,
) -> Count:
    """Return the count of the event that these marks make."""
    in_order = sorted(seen, key=lambda pair: pair[0].pk)
    standing = latest_of_each(mark for mark, _ in in_order if mark.label_import_id)
    # Whoever told two people's coughs apart is heard only on the one that the event is of.
    told_apart = {view.witness for mark, view in seen if (mark.source in OTHERS) == of_another}
    runs = {
        source: as_episodes((mark.span for mark in standing if mark.label_import_id == source), gap)
        for source in {mark.label_import_id for mark in standing}
    }
    counted = []
    for mark, view in in_order:
        if (mark.source in OTHERS) != of_another and view.witness in told_apart:
            continue
        if mark.label_import and mark not in standing:
            continue
        own = view
        if mark.label_import and not mark.label_import.complete:
            # It says nothing of the audio beyond its own run of marks.
            run = next(run for run in runs[mark.label_import_id] if covers([run], mark.start))
            heard = Span(run.start - LOOSE_EDGE, run.end + 2 * LOOSE_EDGE)
            own = view._replace(witness=(view.witness, run), view=heard)
        is_ruling = reviews.get(mark.answer_id) == Review.REVIEWED
        counted.append(CountedMark(own, Count(mark.coughs, tuple(mark.onsets)), is_ruling))
    return merged_count(counted)


def place_in_episodes(recording: Recording, events: list[Event]) -> None:
    """Put each of the target's events in an episode, and count no single cough twice.

    Other people's are kept apart.
    """
    if not events:
        return
    study = recording.study
    target = Label.objects.filter(study=study, key=study.target).values_list("pk").first()
    for of_another in (False, True):
        own = [e for e in events if (e.label_id,) == target and (e.source in OTHERS) == of_another]
        own.sort(key=lambda event: event.span)
        starts = episode_starts([event.span for event in own], study.gap_samples)
        counts = each_onset_once([Count(event.coughs, tuple(event.onsets)) for event in own])
        for event, start, count in zip(own, starts, counts, strict=True):
            event.episode_start, event.coughs, event.onsets = (
                start,
                count.coughs,
                list(count.onsets),
            )


def latest_of_each(marks: Iterable[Mark]) -> list[Mark]:
    """Of imported marks that differ only in their count, keep the last: it corrects the others."""
    return list(
        {mark.content_without_count: mark for mark in sorted(marks, key=lambda m: m.pk)}.values()
    )
