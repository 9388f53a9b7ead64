"""Sums up what has arrived from each participant."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from django.utils import timezone

from ingest.adherence.days import DailyAdherence
from ingest.audio.spans import to_seconds
from ingest.models import Arrivals
from studyapp.models import Participant, Study
from studyapp.participants.activity import Activity

WEEK = 7


def activities(study: Study, people: Sequence[Participant]) -> Iterator[Activity]:
    """Yield each participant's activity, in a fixed number of queries."""
    arrivals = Arrivals.objects.filter(participant__study=study).in_bulk()
    days = DailyAdherence(study, people, timezone.localdate() - timedelta(WEEK + 1))
    for person in people:
        arrived, today = arrivals.get(person.pk) or Arrivals(), days.today(person)
        share = days.share(person, [today - timedelta(back + 1) for back in range(WEEK)])
        seconds = to_seconds(arrived.samples)
        yield Activity(person.pk, arrived.last_upload, arrived.recordings, seconds, share)
