"""Filters and sorts the list of a study's participants."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from studyapp.flags.checking import check_flags, flagged
from studyapp.flags.wording import TITLES
from studyapp.models import Participant, ParticipantFlag, Role, Study
from studyapp.participants.activity import Activity, activity_of
from studyapp.participants.enrollment import code_key
from studyapp.participants.search import Search
from studyapp.web.listing import Sorting

FLAG_FILTERS = {"open": "Needs attention", "acknowledged": "Acknowledged", "none": "No flags"}


@dataclass
class Entry:
    """One participant's line of the list."""

    person: Participant
    activity: Activity
    flags: list[ParticipantFlag] = field(default_factory=list)
    # Their place among the flagged, the worst first.
    rank: int | None = None
    name: str = ""

    @property
    def flag_state(self) -> str:
        """The key in FLAG_FILTERS that they fall under."""
        if not self.flags:
            return "none"
        return "acknowledged" if all(flag.acknowledgement_id for flag in self.flags) else "open"


# What each column sorts by. None goes last, whichever the direction.
COLUMNS: dict[str, Callable[[Entry], Any]] = {
    "code": lambda entry: code_key(entry.person.code),
    "status": lambda entry: Participant.Status.values.index(entry.person.status),
    "flags": lambda entry: entry.rank,
    "site": lambda entry: entry.person.site.casefold() or None,
    "arm": lambda entry: entry.person.arm.casefold() or None,
    "enrolled": lambda entry: entry.person.enrolled_on,
    "upload": lambda entry: entry.activity.last_upload,
    "audio": lambda entry: entry.activity.seconds,
    "adherence": lambda entry: entry.activity.last_week,
}


class Roster:
    """A study's participants as someone with these roles may see, filter and sort them."""

    def __init__(self, study: Study, roles: set[str]) -> None:
        people = list(study.participants.prefetch_related("pauses"))
        activity = {one.participant: one for one in activity_of.collect(study, people)}
        entries = {person.pk: Entry(person, activity[person.pk]) for person in people}
        self.sees_flags = Role.COORDINATOR in roles
        self.sees_arms = not roles.isdisjoint((Role.COORDINATOR, Role.RESEARCHER))
        if self.sees_flags:
            check_flags(study)
            for rank, (person, flags) in enumerate(flagged(study)):
                if entry := entries.get(person.pk):
                    entry.flags, entry.rank = flags, rank
        self.entries = list(entries.values())
        self.sites = sorted({person.site for person in people} - {""})
        self.arms = sorted({person.arm for person in people} - {""}) if self.sees_arms else []
        self.has_enrollment_days = any(person.enrolled_on for person in people)
        kinds = {flag.kind for entry in self.entries for flag in entry.flags}
        self.flag_filters = FLAG_FILTERS | {
            k: study.sound.reword(title) for k, title in TITLES.items() if k in kinds
        }
        self.active = sum(person.status == Participant.Status.ACTIVE for person in people)
        self.needing_attention = sum(entry.flag_state == "open" for entry in self.entries)
        self.columns = [column for column in COLUMNS if column != "arm" or self.sees_arms]

    def chosen(
        self, filters: Mapping[str, Any], search: Search | None, sorting: Sorting
    ) -> list[Entry]:
        """Return the entries that pass the filters `status`, `site`, `arm` and `flag`, in order."""
        entries = self.entries
        if search:
            found = set(search.participants)
            entries = [entry for entry in entries if entry.person in found]
        for name in ("status", "site", "arm") if self.sees_arms else ("status", "site"):
            if wanted := filters.get(name):
                entries = [entry for entry in entries if getattr(entry.person, name) == wanted]
        if self.sees_flags and (wanted := filters.get("flag")):
            entries = [
                entry
                for entry in entries
                if wanted in (entry.flag_state, *(flag.kind for flag in entry.flags))
            ]
        key = COLUMNS[sorting.column]
        entries = sorted(entries, key=COLUMNS["code"])
        known = [entry for entry in entries if key(entry) is not None]
        known.sort(key=key, reverse=sorting.descending)
        return known + [entry for entry in entries if key(entry) is None]
