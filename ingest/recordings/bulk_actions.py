"""Retries, releases or removes many recordings. One that is refused does not stop the others."""

from collections import defaultdict
from collections.abc import Callable, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db import transaction

from ingest.adherence.totals import recount
from ingest.models import Recording
from ingest.recordings.quarantine import release, retry_failed
from ingest.recordings.removal import remove_without_recounting
from studyapp.errors import Conflict, Refusal
from studyapp.models import Study, User

MOST_AT_ONCE = 200
MOST_NAMED = 5


class BulkAction(NamedTuple):
    """What to do with each recording, and the state that it must be in, if any."""

    apply: Callable[[Recording, User], None]
    # A sentence for those that it was applied to, with {} for "3 recordings".
    done: str
    state: str = ""
    wrong_state: str = ""


ACTIONS = {
    "retry": BulkAction(
        retry_failed,
        "Tussis is trying {} again.",
        Recording.State.FAILED,
        "Only a failed recording can be retried.",
    ),
    "release": BulkAction(
        release,
        "Released {} from quarantine.",
        Recording.State.HELD,
        "Only a quarantined recording can be released.",
    ),
    "remove": BulkAction(remove_without_recounting, "Removed {}."),
}


@dataclass
class BulkOutcome:
    """How many recordings an action was applied to, and the names of the rest by the reason."""

    action: BulkAction
    done: int = 0
    refused: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    @property
    def summary(self) -> str:
        return self.action.done.format(_recordings(self.done))

    @property
    def refusals(self) -> str:
        count = sum(map(len, self.refused.values()))
        lines = [f"Nothing was done to {_recordings(count)}."]
        for reason, names in self.refused.items():
            more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
            lines.append(f"{', '.join(names[:MOST_NAMED])}{more}: {reason}")
        return "\n".join(lines)


@transaction.atomic
def act_on(study: Study, ids: Set[int], action: BulkAction, by: User) -> BulkOutcome:
    """Apply an action to each of the study's recordings with these ids. Each one is logged."""
    outcome, changed = BulkOutcome(action), set()
    study.lock()
    recordings = study.recordings.select_for_update(no_key=True).order_by("pk").in_bulk(ids)
    for missing in sorted(ids - recordings.keys()):
        outcome.refused["It is no longer there."].append(f"Recording {missing}")
    for recording in recordings.values():
        try:
            if action.state and recording.state != action.state:
                raise Conflict(action.wrong_state)
            action.apply(recording, by)
        except Refusal as refusal:
            outcome.refused[str(refusal)].append(recording.name)
        else:
            outcome.done += 1
            changed.add(recording.participant_id)
    if action.apply is remove_without_recounting:
        for participant in study.participants.filter(pk__in=changed).order_by("pk"):
            recount(participant)
    return outcome


def _recordings(count: int) -> str:
    return "1 recording" if count == 1 else f"{count} recordings"
