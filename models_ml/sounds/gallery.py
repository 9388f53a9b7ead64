"""Counts the sounds that match the filters, and picks one page of them."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.core.paginator import Page, Paginator
from django.db.models import Count, Q, QuerySet

from annotation.models import OTHERS, Label
from models_ml.models import Sound
from models_ml.sounds.filters import BY_MODEL, SoundFilters
from models_ml.sounds.tiles import Tile, tiles_of_sounds

PAGE_SIZE = 48


@dataclass
class Gallery:
    """A page of tiles, and what all the pages hold."""

    page: Page
    tiles: list[Tile]
    # The chosen label's key, if any, and what the other filters leave of each label and of all.
    label: str
    labels: list[tuple[Label, int]]
    of_any_label: int
    total: int
    by_people: int
    # Of those, what people gave to another person, or to TV or radio.
    of_others: int
    # The model's, by what people said of them.
    unchecked: int
    confirmed: int
    rejected: int

    @property
    def by_model(self) -> int:
        return self.total - self.by_people

    @property
    def verdicts(self) -> list[str]:
        """The model's, divided by what people said of them."""
        counts = {
            "confirmed by people": self.confirmed,
            "rejected by people": self.rejected,
            "someone else's": self.by_model - self.unchecked - self.confirmed - self.rejected,
            "unchecked": self.unchecked,
        }
        return [f"{count:,} {text}" for text, count in counts.items() if count]


def gallery_of(filters: SoundFilters, page_number: str | None) -> Gallery:
    """Return one page of the sounds that valid filters choose."""
    sounds, label = filters.sounds_of_any_label(), filters.cleaned_data["label"]
    by_label = dict(sounds.values_list("label_key").annotate(Count("pk")))
    if label:
        sounds = sounds.filter(label_key=label)
    counts = sounds.aggregate(
        total=Count("pk"),
        scored=Count("score"),
        by_people=Count("pk", filter=~BY_MODEL),
        of_others=Count("pk", filter=Q(source__in=OTHERS)),
        unchecked=Count("pk", filter=BY_MODEL & Q(verdict="")),
        confirmed=Count("pk", filter=Q(verdict=Sound.Verdict.CONFIRMED)),
        rejected=Count("pk", filter=Q(verdict=Sound.Verdict.REJECTED)),
    )
    scored, total = counts.pop("scored"), counts["total"]
    page = Paginator(range(total), PAGE_SIZE).get_page(page_number)
    runs = [(sounds.order_by(*filters.order), total)]
    if filters.is_by_score:
        # Those with no score come last. As one query, that order could use no index.
        runs = [
            (sounds.filter(score__isnull=False).order_by(*filters.order), scored),
            (sounds.filter(score=None).order_by("-at", "-pk"), total - scored),
        ]
    ids = _ids_from(runs, (page.number - 1) * PAGE_SIZE)
    found = Sound.objects.select_related("recording__participant").in_bulk(ids)
    tiles = tiles_of_sounds([found[pk] for pk in ids if pk in found], filters.labels)
    labels = [
        (one, by_label.get(key, 0))
        for key, one in filters.labels.items()
        if key in by_label or key in (label, filters.study.target)
    ]
    return Gallery(page, tiles, label, labels, sum(by_label.values()), **counts)


def _ids_from(runs: Sequence[tuple[QuerySet[Sound], int]], first: int) -> list[int]:
    """Return a page of ids from lists of known lengths, as if they were put end to end."""
    ids: list[int] = []
    for sounds, length in runs:
        last = min(length, first + PAGE_SIZE - len(ids))
        if first < last:
            ids += sounds.values_list("pk", flat=True)[first:last]
        first = max(0, first - length)
    return ids
