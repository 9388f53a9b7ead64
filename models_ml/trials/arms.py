"""Decides which of a trial's arms the others are set against."""

import re
from collections.abc import Sequence

from django.db import transaction

from studyapp import audit
from studyapp.errors import Refusal
from studyapp.models import Study, User

# Until one is chosen, the control is the arm that has the earliest of these in its name.
CONTROL_WORDS = ("placebo", "sham", "controls?", "usual care", "standard care")


def control_among(names: Sequence[str], chosen: str = "") -> str:
    """Return the control among some arms. If nothing says which, it is the first."""
    if chosen in names:
        return chosen
    shortest_first = sorted(names, key=len)
    for word in CONTROL_WORDS:
        for name in shortest_first:
            if re.search(rf"\b{word}\b", name.replace("_", " "), re.IGNORECASE):
                return name
    return min(names, key=str.casefold, default="")


@transaction.atomic
def choose_control(study: Study, arm: str, by: User | None = None) -> None:
    """Make one arm the control."""
    if not arm or not study.participants.filter(arm=arm).exists():
        raise Refusal(f"Nobody is in an arm called {arm!r}.")
    Study.objects.filter(pk=study.pk).update(control_arm=arm)
    study.summaries.filter(name__startswith="rates/").delete()
    audit.record(study, by, "set control arm", arm)
