"""Finds reasons to flag a participant's device or data. docs/coordinators.md lists them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta

from django.db.models import Count, Max, Q
from django.utils import timezone

from ingest.adherence.days import DailyAdherence
from ingest.adherence.intervals import Interval, day_of, shared
from ingest.models import Arrivals, SensorChunk
from studyapp.flags.findings import Finding, Urgency
from studyapp.models import Participant, Study

DAY = 86_400
DAYS_JUDGED = 3
LOW_BATTERY = 20
SENSORS_JUDGED = timedelta(hours=24)
FEWEST_MINUTES = 30
MOST_IDLE = 0.8
MICROPHONES = {
    "dead": "The microphone seems dead: their latest recordings hold no sound at all. "
    "If the recorder has a noise gate, say so under Name and details.",
    "clipping": "Their latest recordings are distorted: the microphone is clipping.",
}
STOPPED = {
    "failed": "could not be read",
    "held": "went into quarantine, as consent may not cover the time",
}


def findings(study: Study, people: Sequence[Participant]) -> Iterator[Finding]:
    """Yield a finding for stopped files, missing data, and faults of a device."""
    yield from _stopped_files(study)
    days = DailyAdherence(study, people, timezone.localdate() - timedelta(DAYS_JUDGED + 1))
    collecting = [
        person
        for person in people
        if person.status == Participant.Status.ACTIVE
        and days.schedules[person.pk].end == days.now
        and days.schedules[person.pk].collecting
    ]
    arrivals = Arrivals.objects.filter(participant__study=study).in_bulk()
    for person in collecting:
        arrived = arrivals.get(person.pk) or Arrivals()
        yield from _device_faults(person, arrived)
        if study.track_adherence:
            yield from _missing_data(study, person, arrived, days)
    if study.track_adherence:
        yield from _sensors(collecting, days)


def _missing_data(
    study: Study, person: Participant, arrived: Arrivals, days: DailyAdherence
) -> Iterator[Finding]:
    """Find silence, or too little data. Paused time does not count, and what came before does."""
    schedule, last = days.schedules[person.pk], arrived.last_upload
    silence = schedule.collected_since(last.timestamp() if last else schedule.start)
    recent = [days.today(person) - timedelta(back) for back in range(1, DAYS_JUDGED + 1)]
    share = days.share(person, recent)
    if raised := _after(silence, study.silent_days * DAY):
        waited = sum(end - start for start, end in silence)
        paused = days.now - silence[0][0] - waited
        text = "No upload for" if last else "Nothing has arrived in"
        text += f" {waited // DAY:.0f} {'days' if waited >= 2 * DAY else 'day'}"
        text += ", not counting pauses." if paused > 3600 else "."
        # An upload between two checks ends one silence, and its acknowledgement with it.
        cause = int(last.timestamp()) if last else 0
        yield Finding(person.pk, "silent", text, Urgency.TODAY, cause, since=raised)
    elif share is not None and share < study.least_share / 100 and _after(schedule.collecting, DAY):
        text = (
            f"Too little data: {share:.0%} of what was expected over the last {DAYS_JUDGED} days."
        )
        yield Finding(person.pk, "little", text, Urgency.SOON)


def _after(intervals: Sequence[Interval], seconds: float) -> datetime | None:
    """Return the moment at which the intervals add up to this many seconds, if they do."""
    for start, end in intervals:
        if end - start >= seconds:
            return datetime.fromtimestamp(start + seconds, UTC)
        seconds -= end - start
    return None


def _device_faults(person: Participant, arrived: Arrivals) -> Iterator[Finding]:
    fault, since = arrived.microphone, arrived.last_upload
    if fault and not (fault == "dead" and person.has_noise_gate):
        yield Finding(person.pk, fault, MICROPHONES[fault], Urgency.TODAY, since=since)
    if arrived.clock_is_impossible:
        text = "The device's clock is wrong: their latest recordings have impossible times."
        yield Finding(person.pk, "clock", text, Urgency.TODAY, since=since)


def _sensors(people: Sequence[Participant], days: DailyAdherence) -> Iterator[Finding]:
    now = timezone.now()
    chunks = SensorChunk.objects.filter(
        participant__in=people, started_at__gt=now - SENSORS_JUDGED, started_at__lte=now
    ).exclude(sensor="gyroscope")
    # A phone on the table says nothing of the watch that logs beside it.
    with_a_watch = chunks.filter(sensor="accelerometer", place="watch").values("participant")
    chunks = chunks.exclude(~Q(place="watch"), sensor="accelerometer", participant__in=with_a_watch)
    battery: dict[int, float] = {}
    # By participant and then sensor.
    judged_minutes: dict[int, Counter[str]] = defaultdict(Counter)
    idle_minutes: dict[int, Counter[str]] = defaultdict(Counter)
    for who, sensor, end, value, judged, idle in chunks.order_by("ended_at").values_list(
        "participant", "sensor", "ended_at", "last_value", "minutes", "idle_minutes"
    ):
        schedule = days.schedules[who]
        at = end.timestamp()
        if sensor == "battery":
            battery[who] = value
        elif shared([(at - 1, at)], schedule.worn(day_of(schedule.zone, at))):
            judged_minutes[who][sensor] += judged
            idle_minutes[who][sensor] += idle
    for who, percent in battery.items():
        if percent < LOW_BATTERY:
            yield Finding(who, "battery", f"The battery was at {percent:.0f}%.", Urgency.SOON)
    for who, minutes in judged_minutes.items():
        # A pulse shows that it is worn, even by someone lying still.
        enough = (s for s in ("heart_rate", "accelerometer") if minutes[s] >= FEWEST_MINUTES)
        sensor = next(enough, "")
        if sensor and idle_minutes[who][sensor] > MOST_IDLE * minutes[sensor]:
            sign = "found no pulse" if sensor == "heart_rate" else "lay still"
            text = f"The watch seems not to be worn: it {sign} for most of the last day."
            yield Finding(who, "unworn", text, Urgency.TODAY)


def _stopped_files(study: Study) -> Iterator[Finding]:
    found: dict[tuple[int, str], tuple[int, int]] = {}
    for files in (
        study.recordings.filter(needs_attention=True),
        study.sensor_files.exclude(error=""),
    ):
        stopped = files.filter(state__in=STOPPED).values_list("participant", "state")
        for who, state, count, newest in stopped.annotate(Count("pk"), Max("uploaded_at")):
            before = found.get((who, state), (0, 0))
            found[who, state] = before[0] + count, max(before[1], int(newest.timestamp() * 1000))
    for (who, state), (count, newest) in found.items():
        text = f"{count:,} {'file' if count == 1 else 'files'} {STOPPED[state]}."
        since = datetime.fromtimestamp(newest / 1000, UTC)
        yield Finding(who, state, text, Urgency.DESK, newest, since=since)
