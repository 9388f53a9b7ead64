"""The one definition of what people have heard, for counts of clips and for stretches of audio.

A clip is *heard* once it has an answer that counts (`opinions.counted_tasks`), or its recording
has complete imported labels. It is *answered in full* once it has a coarse No, a fine answer, a
quick check or such labels, though a second opinion may still be due. A stretch of audio is
*settled* when that also says whether it holds the target: the clip is not flagged, and its answers
do not differ over that. Unheard is never the same as empty.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from django.db.models import Q

from annotation.models import COUGH, ClipStatus, LabelImport
from ingest.audio.spans import Span
from ingest.models import Recording

# Filters for ClipStatus.
HEARD = Q(relevant__isnull=False) | Q(fine_answer__isnull=False) | Q(imported=True)
ANSWERED_IN_FULL = Q(relevant=False) | Q(fine_answer__isnull=False) | Q(imported=True)
FLAGGED = ~Q(flag="")


@dataclass
class HeardSpans:
    """One recording's audio, by what people said of it. Spans overlap where clips do."""

    # Flagged as private or broken. This overrules the others.
    withheld: list[Span] = field(default_factory=list)
    # Sounds were marked: in a fine answer, a quick check or a complete import.
    marked: list[Span] = field(default_factory=list)
    # A coarse No, which speaks only of the target.
    no_cough: list[Span] = field(default_factory=list)
    # Heard, but not settled.
    undecided: list[Span] = field(default_factory=list)

    @property
    def settled(self) -> list[Span]:
        """Where a sound of the target that is not marked did not occur."""
        return self.marked + self.no_cough


def marked_spans(
    statuses: Iterable[ClipStatus], samples: int, imported: Iterable[str], target: str = COUGH
) -> dict[str, list[Span]]:
    """Return, by label, where a sound of it that is not marked did not occur.

    An answer or an import speaks only for the labels that the study had then, and a quick check or
    a coarse No only for its `target`. `imported` has the labels of the recording's complete
    import. Each status should come with its clip and its fine answer.
    """
    spans = defaultdict(list, {label: [Span(0, samples)] for label in imported})
    for status in statuses:
        if status.coughs_are_known:
            for label in {target, *(status.fine_answer.labels if status.fine_answer else ())}:
                spans[label].append(status.clip.span)
    return spans


def imported_labels(recordings: Iterable[Recording]) -> dict[int, list[str]]:
    """Return the labels of the last complete import, for each recording that has one."""
    complete = LabelImport.objects.filter(recording__in=recordings, complete=True).order_by("pk")
    rows = complete.values_list("recording", "recording__study__target", "labels")
    return {pk: [target, *labels] for pk, target, labels in rows}


def heard_spans(statuses: Iterable[ClipStatus], samples: int, *, is_complete: bool) -> HeardSpans:
    """Sort one recording's clips by what people said of them.

    `is_complete` says that complete labels were imported, which cover all its `samples`.
    """
    spans = HeardSpans(marked=[Span(0, samples)] if is_complete else [])
    for status in statuses:
        if status.flag:
            spans.withheld.append(status.clip.span)
        elif status.coughs_are_known and status.fully_marked:
            spans.marked.append(status.clip.span)
        elif status.coughs_are_known:
            spans.no_cough.append(status.clip.span)
        elif status.review:
            spans.undecided.append(status.clip.span)
    return spans
