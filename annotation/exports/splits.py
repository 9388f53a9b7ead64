"""Gives each participant a split and a date shift, once and for good."""

import secrets
from collections import Counter

from django.db import transaction
from django.db.models import Exists, OuterRef

from annotation.models import Allotment
from ingest.models import Recording
from studyapp.models import Study

SHARES = {"train": 0.7, "test": 0.15, "validation": 0.15}
LONGEST_SHIFT_WEEKS = 104


@transaction.atomic
def assign_splits(study: Study) -> None:
    """Give a date shift and a split to each participant who has none.

    A newcomer joins the split that is furthest short, so even a small study has all three.

    Only people with recordings get one, or a split could be filled by people who never send any.
    """
    study.lock()
    chance = secrets.SystemRandom()
    new = study.participants.filter(allotment=None)
    Allotment.objects.bulk_create(
        Allotment(participant=person, shift_days=7 * chance.randint(1, LONGEST_SHIFT_WEEKS))
        for person in new
    )
    allotments = Allotment.objects.filter(participant__study=study)
    sizes = Counter(allotments.exclude(split="").values_list("split", flat=True))
    has_data = Exists(Recording.objects.filter(participant=OuterRef("pk"), state="ready"))
    waiting = list(allotments.filter(has_data, split=""))
    chance.shuffle(waiting)
    for allotment in waiting:
        allotment.split = min(SHARES, key=lambda split: sizes[split] / SHARES[split])
        sizes[allotment.split] += 1
        allotment.save()
