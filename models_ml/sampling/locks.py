"""Locks a model for a study's rates, and sets the precision that listening should reach."""

import hashlib
import secrets
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db import transaction

from annotation.answers.bulk_settling import settle_later
from annotation.models import QueueEntry, Stage
from annotation.queue.batches import release
from models_ml.jobs import excerpts_job, rates_job
from models_ml.models import STARTERS, CountingLock, TrainedModel
from models_ml.store.active_model import refuse_if_it_learned_erased_data
from models_ml.store.model_files import load_arrays
from studyapp import audit
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Study, User

# The settings that decide which audio counts, and as what.
SILENCE_SETTINGS = ("silence", "silence_over_floor")
LOCKED_SETTINGS = (
    *("night_from", "night_until", "valid_day_minutes", "leave_out_unworn", "use_measured_sleep"),
    *SILENCE_SETTINGS,
)


def lock_of(study: Study) -> CountingLock | None:
    """Return the lock that is in force, if the study has one."""
    return study.counting_locks.filter(in_force=True).select_related("model").first()


def sample_began(study: Study) -> list[datetime]:
    """Return when the lock in force was made, or nothing if there is none."""
    return list(study.counting_locks.filter(in_force=True).values_list("locked_at", flat=True))


def ties_to_target(study: Study) -> Iterator[str]:
    """Name the models and locks that would be wrong under another target or episode gap."""
    if study.trained_models.exclude(STARTERS).exists():
        yield "a trained model"
    if study.counting_locks.exists():
        yield "a lock"


def counting_settings(study: Study, lock: CountingLock | None = None) -> dict[str, Any]:
    """Return the settings that rates are counted by: the lock's, or else today's."""
    if lock:
        # An older lock was made before sleep could be measured.
        return {"use_measured_sleep": False} | lock.settings
    return {name: getattr(study, name) for name in LOCKED_SETTINGS}


@transaction.atomic
def lock_model(
    record: TrainedModel, *, threshold: float | None = None, by: User | None = None
) -> CountingLock:
    """Fix a model, a threshold and today's settings for the study's rates.

    Locking the same model and threshold again takes up today's settings, and keeps the sample.
    Anything else, or a change in what is silence, begins a new sample. All earlier listening
    then counts as settled.
    """
    study = record.study
    study.lock()
    study.refresh_from_db()
    threshold = record.thresholds[study.target] if threshold is None else threshold
    if not 0 < threshold <= 1:
        raise Refusal(f"A threshold lies above 0 and at most at 1, and {threshold} does not.")
    lock = lock_of(study)
    settings = counting_settings(study)
    if (
        lock
        and (lock.model, lock.threshold) == (record, threshold)
        and all(lock.settings[name] == settings[name] for name in SILENCE_SETTINGS)
    ):
        lock.settings = settings
        lock.save(update_fields=["settings"])
    else:
        refuse_if_it_learned_erased_data(record)
        _end_the_sample(study)
        goal = {n: getattr(lock, n) for n in ("goal_percent", "goal_is_for_each")} if lock else {}
        lock = study.counting_locks.create(
            model=record,
            sha256=_digest(record),
            threshold=threshold,
            settings=settings,
            seed=new_seed(),
            locked_by=by,
            **goal,
        )
    facts = ", ".join(f"{name}={value}" for name, value in settings.items())
    audit.record(study, by, "lock model", f"{record}, threshold={threshold:g}, {facts}")
    enqueue(excerpts_job, study)
    return lock


@transaction.atomic
def set_goal(study: Study, percent: int, *, for_each: bool, by: User | None = None) -> None:
    """Choose the half-width to aim for: for the study, or for each participant and period."""
    if not study.counting_locks.filter(in_force=True).update(
        goal_percent=percent, goal_is_for_each=for_each
    ):
        raise Refusal("Lock a model first.")
    audit.record(study, by, "set precision", f"{percent}% for {'each' if for_each else 'all'}")
    enqueue(rates_job, study)


def new_seed() -> str:
    """Return what a lock's random numbers come from."""
    return secrets.token_hex(16)


def _end_the_sample(study: Study) -> None:
    """Take back the excerpts that were chosen until now. Late answers to them are still kept."""
    study.counting_locks.update(in_force=False)
    study.excerpt_lists.all().delete()
    release(study.batches.filter(stage=Stage.CHECK, released=False, practice=False))
    unheard = study.queue.filter(stage=Stage.CHECK, purpose="first", state=QueueEntry.State.OPEN)
    unheard.update(state=QueueEntry.State.CLOSED)
    settle_later(study, study.clip_statuses.filter(ruled_early=True))


def _digest(record: TrainedModel) -> str:
    """Return a SHA-256 of all that decides what a model finds."""
    parts = record.detector, record.settings.get("encoder", ""), record.counter
    digest = hashlib.sha256(" ".join(parts).encode())
    for name, values in sorted(load_arrays(record).items()):
        digest.update(name.encode() + values.tobytes())
    return digest.hexdigest()
