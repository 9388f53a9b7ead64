"""Counts a study's clips by what their labels rest on. Each is in one row, so the rows add up."""

from django.db.models import Count

from annotation.models import Review
from annotation.queue.clip_counts import ClipCounts
from studyapp.models import Study

NAMES: dict[str, str] = {
    Review.REVIEWED: "Settled by a reviewer",
    Review.AGREED: "Several people agree",
    Review.SINGLE: "One person answered",
    "imported": "Labels were imported",
    Review.AWAITING: "Needs another answer",
    Review.DISPUTED: "Answers differ",
    "flagged": "Flagged",
    "": "Not answered yet",
}


def label_states(study: Study) -> list[tuple[str, ClipCounts]]:
    """Return the name and counts of each state that any clip is in, and last of them all."""
    counts = {state: [0, 0, 0] for state in NAMES}
    groups = study.clip_statuses.values_list(
        "flag", "review", "imported", "from_silence", "is_excerpt"
    ).annotate(Count("pk"))
    for flag, review, imported, from_silence, is_excerpt, count in groups:
        state = "flagged" if flag else review or ("imported" if imported else "")
        counts[state][2 if is_excerpt else 1 if from_silence else 0] += count
    rows = [(NAMES[state], ClipCounts(*own)) for state, own in counts.items() if any(own)]
    return [*rows, ("In all", ClipCounts(*map(sum, zip(*counts.values(), strict=True))))]
