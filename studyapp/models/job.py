"""The table of background jobs."""

from typing import Any

from django.db import models
from django.db.models import Q
from django.utils import timezone

from studyapp.jobs.kinds import KINDS
from studyapp.models.study import Study


class Job(models.Model):
    """Background work. This row is the truth; a Celery message only says that it is there."""

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="jobs")
    kind = models.CharField(max_length=32)
    # What to work on, such as a recording's id. Each kind gives it its own meaning.
    subject = models.CharField(max_length=64, blank=True)
    queue = models.CharField(max_length=16)
    # Jobs in one lane run one after another.
    lane = models.CharField(max_length=128)
    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    attempts = models.PositiveIntegerField(default=0)
    # How often its worker died.
    stalls = models.PositiveIntegerField(default=0)
    progress = models.CharField(max_length=200, blank=True)
    error = models.TextField(blank=True)
    result = models.JSONField(default=dict)
    created_at = models.DateTimeField(auto_now_add=True)
    due_at = models.DateTimeField(default=timezone.now)
    alive_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    # Not stored: what its kind's `prepare` returned, if another process has run that.
    prepared: Any = None

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["lane"], condition=Q(state="running"), name="one_running_job_in_a_lane"
            )
        ]
        indexes = [
            models.Index(fields=["state", "queue", "due_at"], name="jobs_to_run"),
            models.Index(fields=["study", "state", "id"], name="jobs_of_study"),
            models.Index(fields=["kind", "created_at"], name="jobs_by_age"),
            models.Index(fields=["study", "kind", "subject"], name="jobs_by_subject"),
        ]

    @property
    def title(self) -> str:
        return KINDS[self.kind].title

    @property
    def is_over(self) -> bool:
        return self.state in (self.State.DONE, self.State.FAILED)

    def report(self, progress: str) -> None:
        """Show what the job is doing on the jobs page."""
        self.progress = progress
        Job.objects.filter(pk=self.pk).update(progress=progress)
