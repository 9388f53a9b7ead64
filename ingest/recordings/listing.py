"""Searches, filters, sorts and pages a study's recordings, for the list."""

import re
from collections import defaultdict
from datetime import date, timedelta
from functools import reduce
from operator import or_
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet

from ingest.models import Recording
from ingest.models.recordings import LISTED, NAME_AS_SORTED
from ingest.recordings.playback import playable
from studyapp.models import Participant, Study
from studyapp.participants.enrollment import code_key
from studyapp.participants.search import Search
from studyapp.web.listing import Sorting

PER_PAGE = 50
SORTED_BY = {
    "arrived": "uploaded_at",
    "file": "sorted_name",
    "participant": "participant__code",
    "started": "started_at",
    "length": "samples",
    "state": "state",
}
STATES = {
    "ready": ("Ready", playable()),
    "waiting": ("Waiting", Q(state=Recording.State.WAITING)),
    "embargoed": ("Embargoed", Q(state=Recording.State.READY, cut_with="")),
    "quarantined": ("Quarantined", Q(state=Recording.State.HELD)),
    "failed": ("Failed", Q(state=Recording.State.FAILED)),
}
EARLIEST_DAY, LATEST_DAY = date(1900, 1, 1), date(2200, 1, 1)


class RecordingFilters(forms.Form):
    """The list's filters. A day is that of a recording's start, in its participant's zone."""

    participant = forms.CharField(required=False, widget=forms.Select)
    state = forms.ChoiceField(
        required=False, choices=[("", "Any"), *((key, one[0]) for key, one in STATES.items())]
    )
    since = forms.DateField(
        label="Started from", required=False, widget=forms.DateInput({"type": "date"})
    )
    until = forms.DateField(label="To", required=False, widget=forms.DateInput({"type": "date"}))
    attention = forms.BooleanField(label="Needs checking", required=False)

    def __init__(self, data: Any, study: Study) -> None:
        super().__init__(data)
        self.study = study
        self.people = list(study.participants.only("study", "code", "time_zone"))
        codes = [(person.code, person.code) for person in self.people]
        self.fields["participant"].widget.choices = [("", "Everyone"), *codes]

    def clean_participant(self) -> Participant | None:
        if not (code := self.cleaned_data["participant"]):
            return None
        for person in self.people:
            if code_key(person.code) == code_key(code):
                return person
        raise forms.ValidationError("Nobody in this study has that code.")

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if any(day and not EARLIEST_DAY <= day <= LATEST_DAY for day in (since, until)):
            raise forms.ValidationError("Choose dates between the years 1900 and 2200.")
        if since and until and until < since:
            raise forms.ValidationError("The last day is before the first.")

    def matching(self, search: Search | None, *, by_file_name: bool) -> QuerySet[Recording]:
        """Return the recordings that fit the filters and the search. Faulty filters fit none."""
        if not self.is_valid():
            return Recording.objects.none()
        asked = self.cleaned_data
        # One of these is enough, and with both SQLite may walk the whole study for one person.
        owner = asked["participant"] or self.study
        recordings = owner.recordings.all()
        if asked["state"]:
            recordings = recordings.filter(STATES[asked["state"]][1])
        if asked["attention"] or asked["state"] in ("quarantined", "failed"):
            recordings = recordings.filter(needs_attention=True)  # These have their own index.
        elif not asked["participant"]:
            recordings = recordings.filter(LISTED)
        if asked["since"] or asked["until"]:
            recordings = recordings.filter(self._started_in(asked["since"], asked["until"]))
        if search:
            recordings = recordings.filter(_found_by(search, by_file_name=by_file_name))
        return recordings

    def _started_in(self, since: date | None, until: date | None) -> Q:
        by_zone = defaultdict(list)
        for person in self.people:
            by_zone[person.time_zone].append(person)
        conditions = []
        for people in by_zone.values():
            condition = Q(participant__in=people) if len(by_zone) > 1 else Q()
            if since:
                condition &= Q(started_at__gte=people[0].midnight(since))
            if until:
                condition &= Q(started_at__lt=people[0].midnight(until + timedelta(1)))
            conditions.append(condition)
        return reduce(or_, conditions, Q())


def page_of(
    recordings: QuerySet[Recording], sorting: Sorting, number: str | None, *, by_file_name: bool
) -> Page:
    """Return one page of the recordings, with their participants."""
    field = SORTED_BY[sorting.column]
    if field == "sorted_name" and not by_file_name:
        field = "pk"  # Their order would give the hidden names away.
    sign = "-" if sorting.descending else ""
    # Only a start can be empty. Saying where empty values go can keep an index from being used.
    order = sorting.by(field) if field == "started_at" else f"{sign}{field}"
    # Only ids are sorted, which is several times faster than sorting whole rows.
    ordered = recordings.alias(sorted_name=NAME_AS_SORTED).order_by(order, f"{sign}pk")
    ids = ordered.values_list("pk", flat=True)
    page: Page[Any] = Paginator(ids, PER_PAGE).get_page(number)
    shown = list(page.object_list)
    rows = Recording.objects.select_related("participant").in_bulk(shown)
    page.object_list = [rows[pk] for pk in shown if pk in rows]
    return page


def _found_by(search: Search, *, by_file_name: bool) -> Q:
    found = Q(participant__in=search.participants)
    if by_file_name:
        found |= Q(name__icontains=search.text)
    if numbered := re.fullmatch(r"recording[- ]([0-9]{1,15})", search.text, re.IGNORECASE):
        found |= Q(pk=numbered[1])
    return found
