"""Counts a study's clips by what their labels rest on. Each is in one row, so the rows add up."""

from django.db.models import Case, Count, When

from annotation.models import Review
from annotation.queue.clip_counts import ClipCounts
from annotation.queue.funnel import FINE_DONE, FINE_DUE
from studyapp.models import Study

NAMES: dict[str, str] = {
    Review.REVIEWED: "Settled by a reviewer",
    Review.AGREED: "Several people agree",
    Review.SINGLE: "One person answered",
    "imported": "Labels were imported",
    Review.AWAITING: "Needs a second opinion",
    Review.DISPUTED: "Answers differ",
    "disputed, to mark": "Answers differ, not marked",
    "to mark": "Got a Yes, not marked",
    "flagged": "Flagged",
    "": "Not answered yet",
}


def label_states(study: Study) -> list[tuple[str, ClipCounts]]:
    """Return the name and counts of each state that any clip is in, and last of them all."""
    counts = {state: [0, 0, 0] for state in NAMES}
    # As the dashboard counts the clips that are left in the fine stage.
    needs_marking = Case(When(FINE_DONE, then=False), When(FINE_DUE, then=True), default=False)
    groups = study.clip_statuses.values_list(
        "flag", "review", "imported", "from_silence", "is_excerpt", needs_marking
    ).annotate(Count("pk"))
    for flag, review, imported, from_silence, is_excerpt, to_mark, count in groups:
        state = "flagged" if flag else review or ("imported" if imported else "")
        if to_mark:
            state = "disputed, to mark" if review == Review.DISPUTED else "to mark"
        counts[state][2 if is_excerpt else 1 if from_silence else 0] += count
    rows = [(NAMES[state], ClipCounts(*own)) for state, own in counts.items() if any(own)]
    return [*rows, ("In all", ClipCounts(*map(sum, zip(*counts.values(), strict=True))))]
