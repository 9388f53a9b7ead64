"""The sidebar: which parts of a study each role is offered, grouped by task."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from django.urls import reverse

from studyapp.models import Role, Study, User
from studyapp.web.access import EXPORTERS, LISTENERS, OVERSEERS

COORDINATORS = (Role.COORDINATOR,)


@dataclass(frozen=True)
class Place:
    """A part of a study. `route` names its first page, and its icon."""

    route: str
    text: str
    roles: Collection[str]
    # The routes of its pages that are not under its own address.
    also: tuple[str, ...] = ()
    is_in: Callable[[Study], bool] = lambda study: True


PLACES = {
    "": [Place("dashboard", "Dashboard", OVERSEERS)],
    "Collect": [
        Place("participants", "Participants", OVERSEERS, also=("enroll",)),
        Place("recordings", "Recordings", OVERSEERS),
        Place("planning", "Planning", OVERSEERS, is_in=lambda study: study.show_planning),
    ],
    "Listen": [
        Place("annotate", "Annotate", LISTENERS),
        Place("sounds", "Sounds", OVERSEERS, also=("import_labels",)),
        Place("quality", "Quality", OVERSEERS, also=("flags",)),
    ],
    "Results": [
        Place("measures", "Cough rates", OVERSEERS),
        Place("analyses", "Analyses", OVERSEERS, is_in=lambda study: bool(study.analyses)),
        Place("models", "Models", OVERSEERS),
        Place("exports", "Exports", EXPORTERS),
    ],
    "Manage": [
        Place("settings", "Settings", COORDINATORS, also=("consent_text", "receipts")),
        Place("people", "Team", COORDINATORS),
    ],
    "Logs": [
        Place("jobs", "Jobs", OVERSEERS),
        Place("audit", "Audit log", COORDINATORS),
    ],
}
# Not daily work, so folded away until one of its pages is open.
FOLDED = "Logs"


class Link(NamedTuple):
    place: Place
    address: str
    is_current: bool


class Group(NamedTuple):
    heading: str
    links: list[Link]

    @property
    def folds(self) -> bool:
        return self.heading == FOLDED

    @property
    def holds_current(self) -> bool:
        return any(link.is_current for link in self.links)


def groups_for(study: Study, roles: set[str], path: str) -> list[Group]:
    """Return the groups of links that these roles may follow, from the page at `path`."""

    def link_to(place: Place) -> Link:
        addresses = [reverse(route, args=[study.slug]) for route in (place.route, *place.also)]
        worded = replace(place, text=study.sound.reword(place.text))
        return Link(worded, addresses[0], path.startswith(tuple(addresses)))

    def is_offered(place: Place) -> bool:
        return not roles.isdisjoint(place.roles) and place.is_in(study)

    groups = (
        Group(heading, [link_to(place) for place in places if is_offered(place)])
        for heading, places in PLACES.items()
    )
    return [group for group in groups if group.links]


def other_studies(user: User, current: Study) -> list[Study]:
    """Return the user's studies that are not archived, without the current one."""
    studies = Study.objects.filter(memberships__user=user, archived_at=None)
    return list(studies.exclude(pk=current.pk).only("slug", "name").distinct())
