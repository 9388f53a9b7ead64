"""Gives a recording's player its lanes of labels and of clips."""

from collections.abc import Iterator
from functools import partial

from django.db.models import Q
from django.urls import reverse
from django.utils.text import capfirst

from annotation.models import OTHERS, ClipStatus, Event, Review
from ingest.models import Clip, Recording
from ingest.player.lanes import CLIPS, LABELS, Item, Lane

CLIP_KINDS: dict[str, str] = {
    Clip.Kind.KEPT: "Clip",
    Clip.Kind.SAMPLE: "Silence sample",
    Clip.Kind.FORMER_SAMPLE: "Silence sample",
    Clip.Kind.EXCERPT: "Excerpt",
}


def lanes_of(recording: Recording) -> Iterator[Lane]:
    """Yield the lane of what people marked or imported, and the lane of clips."""
    events = recording.events.select_related("label")
    target = recording.study.target
    yield Lane(LABELS, events, partial(_event, target), coughs=Q(label__key=target))
    clips = recording.clips.select_related("status")
    yield Lane(CLIPS, clips, partial(_clip, recording.study.slug))


def _event(target: str, event: Event) -> Item:
    details = ["Import" if event.origin == Event.Origin.IMPORT else "Annotator"]
    if event.review in (Review.AGREED, Review.REVIEWED, Review.DISPUTED):
        details.append(event.review)
    if event.source in OTHERS:
        details.append(f"source: {event.get_source_display()}")
    return Item(
        capfirst(event.label.name),
        ", ".join(details),
        event.label.colour,
        event.coughs,
        tuple(event.onsets),
        is_cough=event.label.key == target,
    )


def _clip(slug: str, clip: Clip) -> Item:
    name = f"{CLIP_KINDS[clip.kind]} {clip.pk}"
    return Item(name, _standing(clip.status), url=reverse("clip", args=[slug, clip.pk]))


def _standing(status: ClipStatus) -> str:
    if status.flag:
        return f"Flagged as {status.flag}"
    if status.review in (Review.REVIEWED, Review.DISPUTED):
        return status.get_review_display()
    if status.fine_answer_id:
        return "Checked" if status.is_excerpt else "Sounds marked"
    if status.imported:
        return "Labels imported"
    if status.relevant is None:
        return "Not heard yet"
    return "Answered Yes, not marked yet" if status.relevant else "Answered No"
