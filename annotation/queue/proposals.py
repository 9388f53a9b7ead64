"""Turns the model's suggestions into the proposals that a fine task shows."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db import transaction

from annotation.models import Answer, Label, Proposed, QueueEntry, Stage, Suggestion, Task
from ingest.audio.spans import RATE, to_samples, to_seconds
from ingest.models import Clip, Recording
from studyapp.errors import Refusal
from studyapp.models import Study

SHORTEST = RATE // 20


@transaction.atomic
def set_suggestions(recordings: Sequence[Recording], suggestions: Iterable[Suggestion]) -> None:
    """Replace these recordings' suggestions."""
    Suggestion.objects.filter(recording__in=recordings).delete()
    Suggestion.objects.bulk_create(suggestions)


def proposals_for(study: Study, clip_ids: list[int]) -> dict[int, list[dict[str, Any]]]:
    """Return each clip's proposals, in clip time.

    There are none for the random share, nor for a clip that was marked before. Those answers
    measure the model and the annotators, so they must owe the model nothing.
    """
    if not study.propose_events:
        return {}
    at_random = QueueEntry.objects.filter(clip__in=clip_ids, stage=Stage.COARSE, at_random=True)
    repeated = Answer.objects.filter(task__clip__in=clip_ids, outcome=Answer.Outcome.MARKED)
    clips = (
        Clip.objects.filter(pk__in=clip_ids, kind=Clip.Kind.KEPT)
        .exclude(pk__in=at_random.values("clip"))
        .exclude(pk__in=repeated.values("task__clip"))
    )
    offered = study.labels.filter(offered=True).values("key")
    suggestions = Suggestion.objects.filter(
        recording__in=clips.values("recording"), label_key__in=offered
    ).order_by("start")
    return {
        clip.pk: [
            {
                "start_s": to_seconds(max(one.start, clip.start) - clip.start),
                "end_s": to_seconds(min(one.end, clip.end) - clip.start),
                "label": one.label_key,
            }
            | (one.onsets_in(clip.span) if study.count_coughs else {})
            for one in suggestions
            if one.recording_id == clip.recording_id and one.span.overlap(clip.span) >= SHORTEST
        ]
        for clip in clips
    }


def how_proposed(task: Task, event: Mapping[str, Any], label: Label) -> str:
    """Return "accepted" or "adjusted" for an event that began as a proposal, or else ""."""
    if "proposal" not in event:
        return ""
    if event["proposal"] >= len(task.proposals):
        raise Refusal(f"this task has no proposal {event['proposal']}.")
    proposal = task.proposals[event["proposal"]]
    same_span = all(
        to_samples(event[edge]) == to_samples(proposal[edge]) for edge in ("start_s", "end_s")
    )
    given, proposed = (one.get("onsets_s") for one in (event, proposal))
    same_coughs = given is None or proposed is None or _in_samples(given) == _in_samples(proposed)
    is_unchanged = same_span and same_coughs and label.key == proposal["label"]
    return Proposed.ACCEPTED if is_unchanged else Proposed.ADJUSTED


def _in_samples(times_s: Iterable[float]) -> set[int]:
    return set(map(to_samples, times_s))
