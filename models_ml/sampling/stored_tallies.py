"""Keeps each participant's stored tally up to date, with what it says the queue should do."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from annotation.queue.funnel import is_large
from ingest.adherence.intervals import whole_day
from ingest.adherence.totals import revision_of, timed_recordings
from models_ml.jobs import excerpts_job, rates_job
from models_ml.measures.counting import LEAST_SECONDS_FOR_A_RATE
from models_ml.models import CountingLock, ExcerptList, RateTally
from models_ml.sampling.cells import ParticipantTally
from models_ml.sampling.estimate import listening_needed, shortfall
from models_ml.sampling.listening import still_to_hear
from models_ml.sampling.lists import unlisted
from models_ml.sampling.needs import Need
from models_ml.sampling.recordings import SampledRecording, sampled_recordings
from models_ml.sampling.tallying import Sampling, tally_participant
from models_ml.trials.figures import tallies_to_aim_at
from models_ml.trials.periods import ALL_DAYS, Days, days_of_periods
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.turns import take_turn
from studyapp.models import Job, Participant, Study
from studyapp.server.database import snapshot

AT_MOST_EVERY = timedelta(minutes=10)
# With a goal for each participant and period, the queue goes by these tallies.
WHILE_STEERING = timedelta(minutes=1)
TURN_SECONDS = 60
# In place of an infinite shortfall, which JSON cannot hold.
UNSAMPLED_SHORTFALL = 1000


def stored_tallies(people: Sequence[Participant]) -> dict[int, ParticipantTally]:
    """Return these participants' last tallies, by id."""
    stored = RateTally.objects.filter(participant__in=people).values_list("pk", "figures")
    return {pk: ParticipantTally.from_json(figures) for pk, figures in stored}


def fresh_tally(
    participant: Participant, sampling: Sampling, days: Days = ALL_DAYS
) -> tuple[ParticipantTally, list[SampledRecording]]:
    """Read and tally a participant's audio from a first to a last day. Call it in `snapshot`."""
    chosen = participant.recordings.all()
    if days[0] > date.min:
        # An episode may run on from a file that ends just before.
        since = participant.midnight(days[0]) - timedelta(seconds=participant.study.episode_gap)
        chosen = chosen.filter(Q(started_at__gte=since) | Q(ended_at__gt=since))
    if days[1] < date.max:
        chosen = chosen.filter(started_at__lt=participant.midnight(days[1] + timedelta(1)))
    recordings = sampled_recordings(chosen & timed_recordings(participant), sampling.lock)
    return tally_participant(participant, recordings, sampling, chosen, days), recordings


def store_tally(participant: Participant) -> None:
    """Tally a participant again, and store that."""
    began = timezone.now()
    with snapshot():
        revision, sampling = revision_of(participant), Sampling.of(participant.study)
        counted, recordings = fresh_tally(participant, sampling)
    values = {
        "figures": counted.as_json(),
        "revision": revision,
        "stamp": _stamp(participant.study, sampling),
        "counted_at": began,
        "needs": list(_needs(participant, counted, sampling)),
    }
    with transaction.atomic():
        participant.study.lock()
        if Participant.objects.filter(pk=participant.pk).exists():
            RateTally.objects.update_or_create(participant=participant, defaults=values)
            _offer_again(participant.study, recordings)
    if sampling.lock and counted.left_out["unscored"]:
        _list_what_is_new(sampling.lock, participant)


def outdated(study: Study) -> QuerySet[Participant]:
    """Return the participants whose own data, or whose chances, have changed since their tally."""
    return study.participants.filter(arrivals__isnull=False).filter(
        Q(rate_tally=None)
        | ~Q(rate_tally__revision=F("arrivals__revision"))
        | ~Q(rate_tally__stamp=_stamp(study, Sampling.of(study)))
    )


def bring_up_to_date(study: Study) -> bool:
    """Tally a small study now, or queue the job for a large one. Say whether all is up to date."""
    stale = list(outdated(study))
    if stale and is_large(study):
        enqueue(rates_job, study)
        return False
    for participant in stale:
        store_tally(participant)
    return not study.jobs.filter(kind="excerpts", state__in=["waiting", "running"]).exists()


def tally_where_due() -> None:
    """Queue a tally for each locked study that is out of date and has not had one lately."""
    for study in Study.objects.filter(counting_locks__in_force=True):
        is_steering = study.counting_locks.filter(in_force=True, goal_is_for_each=True).exists()
        wait = WHILE_STEERING if is_steering and not is_large(study) else AT_MOST_EVERY
        lately = study.jobs.filter(kind="rates").filter(
            Q(created_at__gt=timezone.now() - wait) | Q(state__in=["waiting", "running"])
        )
        if not lately.exists() and outdated(study).exists():
            enqueue(rates_job, study)


def tally_study(job: Job) -> None:
    """Tally each participant who is out of date, the oldest tally first."""
    study = job.study

    def count(participants: list[Participant]) -> None:
        (participant,) = participants
        store_tally(participant)

    backlog = outdated(study).order_by(F("rate_tally__counted_at").asc(nulls_first=True))
    take_turn(job, backlog, count, seconds=TURN_SECONDS, include_newcomers=False)
    study.summaries.filter(name__startswith="rates/").delete()


def _list_what_is_new(lock: CountingLock, participant: Participant) -> None:
    """A corrected time, say, lets a recording count that could not before."""
    has_failed = lock.study.jobs.filter(kind="excerpts", state="failed").exists()
    if not has_failed and unlisted(lock).filter(participant=participant).exists():
        enqueue(excerpts_job, lock.study)


def _stamp(study: Study, sampling: Sampling) -> str:
    """Return a digest of all that a tally depends on, besides its participant's own data."""
    lock = sampling.lock
    of_lock = lock and (lock.pk, lock.goal_percent, lock.goal_is_for_each)
    unanswered = [sorted(draw.unanswered) for draw in sampling.draws]
    state = of_lock, sorted(sampling.settings.items()), study.count_coughs, unanswered
    return hashlib.sha256(repr(state).encode()).hexdigest()


def _needs(
    participant: Participant, counted: ParticipantTally, sampling: Sampling
) -> Iterator[Need]:
    if not (sampling.lock and sampling.lock.goal_is_for_each):
        return
    goal, zone = sampling.lock.goal_percent / 100, participant.time_zone
    has_periods = participant.study.periods.exists()
    periods = days_of_periods(participant)
    for period in periods if has_periods else [None]:
        since = until = None
        if period:
            since, until = (
                whole_day(zone, periods[period][0])[0],
                whole_day(zone, periods[period][1])[1],
            )
        tallies = tallies_to_aim_at(counted.within(period))
        if tallies[0].recorded_s >= LEAST_SECONDS_FOR_A_RATE and (
            seconds := max(listening_needed(one, goal) for one in tallies)
        ):
            furthest = max(shortfall(one, goal) for one in tallies)
            yield Need(since, until, seconds, min(furthest, UNSAMPLED_SHORTFALL))


def _offer_again(study: Study, recordings: Sequence[SampledRecording]) -> None:
    """Offer the excerpts that were passed over as settled, by answers since taken back."""
    for one in recordings:
        if one.listed is None:
            continue
        left = still_to_hear(one.excerpts, one.listening, study)
        next_key = math.inf if one.listed.next_key is None else one.listed.next_key
        if left and left[0].key < next_key:
            ExcerptList.objects.filter(pk=one.listed.pk).update(next_key=left[0].key)
