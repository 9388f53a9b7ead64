"""The scheduler that Celery beat runs. It does periodic work itself, and so waits for no worker."""

import logging
import threading
from typing import Any

from celery import beat
from django.db import close_old_connections, connection
from django.utils import timezone

from studyapp.jobs.kinds import KINDS
from studyapp.jobs.running import PULSE, run, runnable

logger = logging.getLogger(__name__)


class Scheduler(beat.Scheduler):
    """Calls each task that is due, where Celery's own scheduler would send it to a worker.

    It keeps no file, so a power cut leaves nothing that could stop it from starting.
    """

    # Celery's would wait for the broker, and the sweep has work to do while that is away.
    producer: Any = None
    _brief_jobs: threading.Thread | None = None

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        close_old_connections()
        try:
            self.app.tasks[entry.task](*entry.args, **entry.kwargs)
        except Exception:
            logger.exception("The scheduled task %s failed", entry.task)
        # In a thread, so that a slow mail server does not hold up the next sweep.
        if not (self._brief_jobs and self._brief_jobs.is_alive()):
            self._brief_jobs = threading.Thread(target=run_overdue_brief_jobs, daemon=True)
            self._brief_jobs.start()


def run_overdue_brief_jobs() -> None:
    """Run the brief jobs that no worker has taken within a pulse."""
    try:
        for kind in (kind for kind in KINDS.values() if kind.is_brief):
            overdue = runnable(kind.queue).filter(kind=kind.name, due_at__lt=timezone.now() - PULSE)
            for job in overdue:
                run(job.pk)
    except Exception:
        logger.exception("The scheduler could not run its brief jobs")
    finally:
        connection.close()
