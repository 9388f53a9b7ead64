"""Tells the player what the participant's clock read during a recording.

The browser's own zone rules may differ from the server's, so it is given the offsets.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

from ingest.audio.spans import to_samples
from ingest.models import Recording

# Every zone changes its clocks on a quarter of an hour.
STEP = timedelta(minutes=15)


def local_clock(recording: Recording) -> dict[str, Any]:
    """Return the start in milliseconds, and each offset from UTC that is in force after it.

    An offset is its first sample, its seconds and its name. There are none if the start is unknown
    or cannot be right.
    """
    start, end = recording.started_at, recording.time_at(recording.samples)
    if start is None or end is None or recording.clock_is_impossible:
        return {"start_ms": 0, "offsets": []}
    zone, offsets = recording.participant.zone, list[tuple[int, float, str | None]]()
    moment = start - (start - datetime(2000, 1, 1, tzinfo=UTC)) % STEP
    while moment <= end:
        local = moment.astimezone(zone)
        ahead = (local.utcoffset() or timedelta()).total_seconds()
        if not offsets or offsets[-1][1] != ahead:
            first = max(0, to_samples((moment - start).total_seconds()))
            offsets.append((first, ahead, local.tzname()))
        moment += STEP
    return {"start_ms": round(1000 * start.timestamp()), "offsets": offsets}
