"""Estimates the target's episodes that silence removal dropped, from a sample of what it did."""

from dataclasses import dataclass

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Sum

from annotation.answers.heard import HEARD
from annotation.events.merging import AT_THE_EDGE
from annotation.models import Event, LabelImport
from annotation.quality.statistics import ValueWithInterval, poisson_interval
from ingest.audio.spans import to_seconds
from ingest.models import Clip, Recording, Segment
from studyapp.models import Study

FEWEST_SAMPLES = 20


@dataclass
class SilenceLoss:
    """What the sample of removed audio has shown so far."""

    removed_s: float
    heard_s: float
    heard: int
    unheard: int
    # Samples with a Yes and no fine answer yet.
    undecided: int
    found: int
    # In recordings with complete imported labels, which need no sample.
    imported_coughs: int
    imported_lost: int

    @property
    def share_heard(self) -> float | None:
        return self.heard_s / self.removed_s if self.removed_s else None

    @property
    def mostly_undecided(self) -> bool:
        return 4 * self.undecided > self.found

    @property
    def estimate(self) -> ValueWithInterval | None:
        """The coughs in all the removed audio, or None while too little has been heard."""
        if not self.heard or (self.heard < FEWEST_SAMPLES and self.heard_s < self.removed_s):
            return None
        # What was heard is known; only the rest is estimated.
        scale = max(0, self.removed_s / self.heard_s - 1)
        most = self.found + self.undecided
        return ValueWithInterval(
            self.found * (1 + scale),
            self.found + scale * poisson_interval(self.found)[0],
            most + scale * poisson_interval(most)[1],
        )


def silence_loss(study: Study) -> SilenceLoss:
    """Count the episodes that silence removal dropped, in heard samples and complete imports."""
    complete = LabelImport.objects.filter(recording__study=study, complete=True).values("recording")
    recordings = (
        study.recordings.filter(state=Recording.State.READY)
        .exclude(pk__in=complete)
        .exclude(cut_with="")
    )
    removed = recordings.aggregate(total=Sum(F("samples") - F("kept_samples"), default=0))
    samples = study.clip_statuses.filter(
        from_silence=True, clip__kind=Clip.Kind.SAMPLE, flag="", imported=False
    )
    counts = samples.aggregate(
        heard=Count("pk", filter=HEARD),
        unheard=Count("pk", filter=~HEARD),
        undecided=Count("pk", filter=Q(relevant=True, fine_answer=None)),
        length=Sum(F("clip__end") - F("clip__start"), filter=HEARD, default=0),
    )
    coughs = Event.objects.filter(label__study=study, label__key=study.target)
    touching = {
        "recording": OuterRef("recording"),
        "start__lt": OuterRef("end"),
        "end__gt": OuterRef("start"),
    }
    # A cough that reaches into kept audio was not lost.
    lost = coughs.exclude(Exists(Segment.objects.filter(**touching)))
    # It counts where it begins, or one that spans two samples would have twice the chance.
    in_sample = Clip.objects.filter(
        pk__in=samples.filter(HEARD).values("pk"),
        recording=OuterRef("recording"),
        start__lt=OuterRef("start") - AT_THE_EDGE,
        end__gte=OuterRef("start") - AT_THE_EDGE,
    )
    return SilenceLoss(
        removed_s=to_seconds(removed["total"]),
        heard_s=to_seconds(counts.pop("length")),
        found=_episodes(lost.filter(Exists(in_sample))),
        imported_coughs=_episodes(coughs.filter(recording__in=complete)),
        imported_lost=_episodes(lost.filter(recording__in=complete)),
        **counts,
    )


def _episodes(coughs: QuerySet[Event]) -> int:
    return coughs.values("recording", "episode_start").distinct().count()
