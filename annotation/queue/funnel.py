"""Counts a study's progress, from recorded time down to marked episodes of its target."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Q, Sum

from annotation.answers.heard import FLAGGED, HEARD
from annotation.models import OTHERS, Event
from annotation.queue.clip_counts import IS_CLIP
from ingest.audio.spans import to_seconds
from studyapp.models import Study
from studyapp.studies.summaries import summary_named, summary_of

LARGE = 5000

# Filters for ClipStatus. A clip that was ruled on early is still in the queue, and a flagged one
# needs no answer, so it counts as done.
COARSE_DONE = (HEARD & ~Q(ruled_early=True, relevant=None, imported=False)) | FLAGGED
FINE_DONE = ~FLAGGED & (
    Q(fine_answer__isnull=False, ruled_early=False) | Q(imported=True, cough=True)
)
FINE_DUE = FINE_DONE | (~FLAGGED & Q(relevant=True, imported=False))


@dataclass
class Funnel:
    """The counts at each step. `counted_at` is None if they were counted just now."""

    recordings: int
    recorded_s: float
    kept_s: float
    clips: int
    coarse_done: int
    fine_due: int
    fine_done: int
    imported: int
    flagged: int
    flags_undecided: int
    coughs: int
    coughs_of_others: int
    counted_at: datetime | None
    # Of `coughs`, those in recordings that overlap another. Older stored counts lack it.
    coughs_in_overlaps: int = 0

    @property
    def kept_share(self) -> float | None:
        return self.kept_s / self.recorded_s if self.recorded_s else None

    @property
    def coarse_share(self) -> float | None:
        return self.coarse_done / self.clips if self.clips else None

    @property
    def fine_share(self) -> float | None:
        return self.fine_done / self.fine_due if self.fine_due else None


def is_large(study: Study) -> bool:
    """Say whether a study has more than LARGE clips or recordings."""
    return any(
        rows.values("pk")[LARGE:].exists() for rows in (study.clip_statuses, study.recordings)
    )


def funnel(study: Study) -> Funnel:
    """Return the study's funnel, which in a large study is the last one counted."""
    figures, at = summary_of(count_funnel, study)
    return Funnel(**figures, counted_at=at)


@summary_named("funnel")
def count_funnel(study: Study) -> dict[str, float]:
    """Count the fields of `Funnel`."""
    audio = study.recordings.filter(state="ready").aggregate(
        count=Count("pk"), recorded=Sum("samples", default=0), kept=Sum("kept_samples", default=0)
    )
    clips = study.clip_statuses.filter(IS_CLIP).aggregate(
        clips=Count("pk"),
        coarse_done=Count("pk", filter=COARSE_DONE),
        fine_due=Count("pk", filter=FINE_DUE),
        fine_done=Count("pk", filter=FINE_DONE),
        by_import=Count("pk", filter=Q(imported=True)),
    )
    flags = study.clip_statuses.filter(FLAGGED).aggregate(
        flagged=Count("pk"), flags_undecided=Count("pk", filter=Q(flag_upheld=False))
    )
    of_others = Q(source__in=OTHERS)
    coughing = Event.objects.filter(label__study=study, label__key=study.target)
    episodes = coughing.values("recording", "episode_start").distinct()
    own = episodes.exclude(of_others)
    return {
        "recordings": audio["count"],
        "recorded_s": to_seconds(audio["recorded"]),
        "kept_s": to_seconds(audio["kept"]),
        "imported": clips.pop("by_import"),
        **clips,
        **flags,
        "coughs": own.count(),
        "coughs_in_overlaps": own.filter(recording__overlaps_another=True).count(),
        "coughs_of_others": episodes.filter(of_others).count(),
    }
