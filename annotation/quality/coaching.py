"""Leaves notes for an annotator, and sends their work back to the queue."""

from django.db import transaction
from django.db.models import QuerySet

from annotation.answers.bulk_settling import settle_later
from annotation.answers.opinions import counted_tasks
from annotation.models import SendBack, Task
from studyapp import audit
from studyapp.errors import Conflict, Refusal
from studyapp.models import Study, User

LONGEST_NOTE = 2000


def leave_note(study: Study, annotator: User, by: User, text: str, task: Task | None) -> None:
    text = text.strip()
    if not 0 < len(text) <= LONGEST_NOTE or "\0" in text:
        raise Refusal(f"A note needs 1 to {LONGEST_NOTE:,} characters.")
    study.notes.create(annotator=annotator, author=by, task=task, text=text)


@transaction.atomic
def send_back(study: Study, annotator: User, tasks: QuerySet[Task], by: User) -> SendBack:
    """Stop some of an annotator's answers from counting. They stay in the history."""
    sent = study.send_backs.create(annotator=annotator, sent_by=by)
    sent.answers = Task.objects.filter(pk__in=counted_tasks(tasks).values("pk")).update(
        sent_back=sent
    )
    if not sent.answers:
        raise Conflict("None of those answers still counts.")
    sent.save()
    settle_later(study, study.clip_statuses.filter(clip__in=sent.tasks.values("clip")))
    audit.record(study, by, "send work back", f"{sent.answers} answers of {annotator}")
    return sent


@transaction.atomic
def restore(sent: SendBack, by: User) -> None:
    """Undo a send-back, so that its answers count again."""
    study = sent.study
    if sent.undone:
        return
    settle_later(study, study.clip_statuses.filter(clip__in=sent.tasks.values("clip")))
    sent.tasks.update(sent_back=None)
    sent.undone = True
    sent.save()
    audit.record(study, by, "restore work", f"{sent.answers} answers of {sent.annotator}")
