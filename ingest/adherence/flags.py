"""Finds reasons to flag a participant's device or data. docs/coordinators.md lists them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from django.db.models import Count, Max, Q
from django.utils import timezone

from ingest.adherence.days import DailyAdherence
from ingest.adherence.intervals import day_of, shared
from ingest.models import Arrivals, SensorChunk
from studyapp.flags.findings import Finding, Urgency
from studyapp.models import Participant, Study

DAYS_JUDGED = 3
LOW_BATTERY = 20
SENSORS_JUDGED = timedelta(hours=24)
FEWEST_MINUTES = 30
MOST_IDLE = 0.8
MICROPHONES = {
    "dead": "The microphone seems dead: their latest recordings hold no sound at all. "
    "If the recorder has a noise gate, say so under Name and details.",
    "clipping": "The microphone is clipping in their latest recordings.",
}
STOPPED = {"failed": "Files that failed", "held": "Files held, as outside the consented period"}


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
        yield from _arrivals(study, person, arrivals.get(person.pk) or Arrivals(), days)
    yield from _sensors(collecting, days)


def _arrivals(
    study: Study, person: Participant, arrived: Arrivals, days: DailyAdherence
) -> Iterator[Finding]:
    # The wait begins again after a pause.
    since = days.schedules[person.pk].collecting[-1][0]
    last = arrived.last_upload
    waited = (days.now - max(since, last.timestamp() if last else since)) // 86_400
    recent = [days.today(person) - timedelta(back) for back in range(1, DAYS_JUDGED + 1)]
    share = days.share(person, recent)
    if waited >= study.silent_days:
        what = "No upload for" if last else "Nothing has arrived in"
        text = f"{what} {waited:.0f} {'days' if waited > 1 else 'day'}."
        yield Finding(person.pk, "silent", text, Urgency.TODAY)
    elif share is not None and share < study.least_share / 100 and days.now - since > 86_400:
        text = (
            f"Too little data: {share:.0%} of what was expected over the last {DAYS_JUDGED} days."
        )
        yield Finding(person.pk, "little", text, Urgency.SOON)
    if arrived.microphone and not (arrived.microphone == "dead" and person.has_noise_gate):
        yield Finding(person.pk, arrived.microphone, MICROPHONES[arrived.microphone], Urgency.TODAY)
    if arrived.clock_is_impossible:
        text = "The device's clock is wrong: their latest recordings have impossible times."
        yield Finding(person.pk, "clock", text, Urgency.TODAY)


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
        yield Finding(who, state, f"{STOPPED[state]}: {count}.", Urgency.DESK, newest)
