"""Decides which tasks a request may reach."""

from django.db.models import QuerySet
from django.http import Http404
from rest_framework.request import Request

from annotation.models import Stage, Task
from studyapp.models import Role
from studyapp.server.prepared_queries import prepared
from studyapp.web.access import LISTENERS, require, signed_in
from studyapp.web.archived import refuse_change_if_archived


def own_task(request: Request, task_id: int) -> Task:
    """Return the user's own task, if they still hold the role for its stage."""
    user = signed_in(request)
    found = _task_of(task_id, user.pk)
    if not found:
        raise Http404("No Task matches the given query.")
    task = found[0]
    task.clip.recording.study = task.batch.study
    roles = (Role.REVIEWER,) if task.batch.stage == Stage.REVIEW else LISTENERS
    require(task.batch.study, user, *roles)
    refuse_change_if_archived(request, task.batch.study)
    return task


@prepared
def _task_of(task_id: int, user_id: int) -> QuerySet[Task]:
    tasks = Task.objects.select_related("batch__study", "clip__recording", "clip__status")
    return tasks.filter(pk=task_id, batch__annotator=user_id)
