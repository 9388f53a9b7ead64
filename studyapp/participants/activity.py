"""What has arrived from participants, which ingest supplies for the lists of them."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from studyapp.hooks import Collector
from studyapp.models import Participant, Study


class Activity(NamedTuple):
    """The totals of one participant's uploads."""

    participant: int
    last_upload: datetime | None = None
    recordings: int = 0
    seconds: float = 0
    # The share of the expected time that was recorded in their last 7 whole days, if any was.
    last_week: float | None = None


# The activity of each of these participants, whose pauses have been prefetched.
activity_of: Collector[[Study, Sequence[Participant]], Activity] = Collector()
