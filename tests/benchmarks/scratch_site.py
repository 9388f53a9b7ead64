"""An empty installation for a benchmark, and rows made in bulk with no files behind them."""

import atexit
import os
import shutil
import statistics
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import django


def scratch_folder():
    folder = tempfile.mkdtemp(prefix="tussis-benchmark-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def forget_own_settings():
    """A benchmark must never reach someone's real study."""
    for name in ("DATABASE_URL", "REDIS_URL", "TUSSIS_URL", "TUSSIS_S3_URL", "EMAIL_URL"):
        os.environ.pop(name, None)


def start(home=None, **settings):
    forget_own_settings()
    os.environ |= settings | {"TUSSIS_HOME": str(home or scratch_folder())}
    os.environ |= {"DJANGO_SETTINGS_MODULE": "studyapp.settings", "TUSSIS_HOSTS": "testserver"}
    django.setup()
    from studyapp.server.upgrades import migrate_if_needed

    migrate_if_needed()


def run(*arguments):
    """Return what a command prints. It must succeed."""
    from tests.support.lab import tussis

    code, out, errors = tussis(*arguments)
    assert code == 0, errors
    return out


def labelled_study(folder, speech_filter="off"):
    """Make the study `bench` from a mixed study, with every label and no training."""
    from studyapp.studies.creation import create_study

    study = create_study("bench")
    study.retrain_after = 0
    study.speech_filter = speech_filter
    study.save()
    run("import_recordings", "bench", folder, "--enroll")
    run("import_labels", "bench", Path(folder, "truth.csv"), "--complete")
    return study


def median_ms(call, times=9):
    call()
    taken = []
    for _ in range(times):
        began = time.perf_counter()
        call()
        taken.append(1000 * (time.perf_counter() - began))
    return statistics.median(taken)


def made_up_recordings(person, days, each_day):
    """Two minutes each, every ten minutes from 08:00, on each of the last days."""
    from django.utils import timezone

    today = timezone.localdate(timezone=person.zone)
    starts = [
        person.midnight(today - timedelta(day)) + timedelta(hours=8, minutes=10 * step)
        for day in range(days, 0, -1)
        for step in range(each_day)
    ]
    return recordings_at(person, starts)


def recordings_at(person, starts):
    from ingest.models import Recording

    device = person.devices.first()
    return Recording.objects.bulk_create(
        Recording(
            study_id=person.study_id,
            participant=person,
            device=device,
            name=f"{person.code}/{number}.mp3",
            sha256=f"{person.pk:032x}{number:032x}",
            size=1,
            started_at=start,
            ended_at=start + timedelta(minutes=2),
            state="ready",
            samples=1_920_000,
            kept_samples=1_456_000,
            cut_with=person.study.cutting,
        )
        for number, start in enumerate(starts)
    )
