"""A study with one person in each role, driven through the doors that users have."""

import csv
import io
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path

from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client

from tests.support.sounds import encoded, room

FIRST_START = datetime(2026, 3, 2, 8, tzinfo=UTC)


def tussis(*arguments):
    """Runs a command. Returns its exit code, standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    try:
        call_command(*map(str, arguments), stdout=out, stderr=err)
    except CommandError as error:
        return 1, out.getvalue(), f"{err.getvalue()}{error}"
    return 0, out.getvalue(), err.getvalue()


def run_jobs():
    from studyapp.jobs.running import run
    from studyapp.models import Job

    while job := Job.objects.filter(state="waiting").order_by("pk").first():
        run(job.pk, retries=False)


def at_once(*calls):
    barrier = threading.Barrier(len(calls))

    def together(call):
        barrier.wait()
        try:
            return call()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(together, calls))


def read_csv(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def clips_of(batch, *, random_share=True):
    """In the order to be heard."""
    from annotation.models import Task

    tasks = [Task.objects.get(pk=task["id"]) for task in batch["tasks"]]
    return [task.clip for task in tasks if random_share or not task.entry.at_random]


class Person(Client):
    def __init__(self, study, name, *roles):
        from studyapp.accounts.users import add_user

        super().__init__()
        self.study = study
        _, self.token = add_user(study, name, roles)
        self.user = study.memberships.filter(user__username=name).first().user
        self.force_login(self.user)

    def claim(self, stage="coarse", **asked):
        address = f"/api/v1/studies/{self.study.slug}/batches/"
        return self.post(address, {"stage": stage} | asked, content_type="application/json").json()

    def tasks(self, stage="coarse", **asked):
        """In order of time, each with its clip, which the API does not reveal."""
        from annotation.models import Task

        tasks = self.claim(stage, **asked)["tasks"]
        for task in tasks:
            task["clip"] = Task.objects.get(pk=task["id"]).clip
        return sorted(tasks, key=lambda task: task["clip"].pk)

    def answer(self, task, **body):
        address = f"/api/v1/tasks/{task['id']}/answer/"
        return self.put(address, body, content_type="application/json")

    def mark(self, task, *spans, label=None, **details):
        label = label or self.study.target
        events = [
            {"start_s": start, "end_s": end, "label": label} | details for start, end in spans
        ]
        return self.answer(task, events=events)

    def undo(self, task):
        return self.delete(f"/api/v1/tasks/{task['id']}/answer/")

    def rule(self, clip, *spans, gold=False):
        (task,) = self.tasks("review", clip=clip.pk)
        label = self.study.target
        events = [{"start_s": start, "end_s": end, "label": label} for start, end in spans]
        assert self.answer(task, events=events, gold=gold).status_code == 200

    def fine_tasks(self):
        for task in self.tasks():
            self.answer(task, relevant=True)
        return self.tasks("fine")


class Lab:
    def __init__(self, slug, target="cough"):
        from studyapp.studies.creation import create_study

        self.study = create_study(slug, time_zone="America/Toronto", target=target)
        self.set(repeat_share=0, silence_sample=0)  # Tests of those turn them on.
        self.url = f"/studies/{slug}/"
        self.coordinator, self.annotator, self.reviewer, self.researcher = (
            self.person(f"{slug}-{role}", role)
            for role in ("coordinator", "annotator", "reviewer", "researcher")
        )
        self._starts = (FIRST_START + timedelta(minutes=10 * step) for step in count())
        self._tokens = {}

    def person(self, name, *roles):
        return Person(self.study, name, *roles)

    def set(self, **settings):
        type(self.study).objects.filter(pk=self.study.pk).update(**settings)
        self.study.refresh_from_db()

    def change_settings(self, **changes):
        """Through the page, so that whatever follows from the change happens too."""
        form = self.coordinator.get(f"{self.url}settings/").context["form"]
        values = {field.name: field.value() for field in form if field.value() is not False}
        assert self.coordinator.post(f"{self.url}settings/", values | changes).status_code == 302
        run_jobs()
        self.study.refresh_from_db()

    def participant(self, code="P1", **options):
        from studyapp.participants.enrollment import enroll

        found = self.study.participants.filter(code=code).first()
        return found or enroll(self.study, code=code, **options)

    def token(self, code="P1"):
        from ingest.devices.tokens import add_device

        if code not in self._tokens:
            self._tokens[code] = add_device(self.participant(code))
        return self._tokens[code]

    def upload(self, data, filename="sound.wav", code="P1", **fields):
        fields.setdefault("started_at", next(self._starts).isoformat())
        return Client().post(
            "/api/v1/recordings/",
            {"file": SimpleUploadedFile(filename, data), **fields},
            headers={"Authorization": f"Bearer {self.token(code)}"},
        )

    def record(self, audio=None, **options):
        """Uploads and processes. The default is 19 s of noise: two clips that share 9 to 10 s."""
        audio = room(19, [(0, 19)]) if audio is None else audio
        reply = self.upload(audio if isinstance(audio, bytes) else encoded(audio), **options)
        assert reply.status_code == 201, reply.content
        run_jobs()
        return self.study.recordings.get(pk=reply.json()["id"])

    def run(self, command, table, *options):
        """Runs an importing command on a table given as text or bytes."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            path.write_bytes(table.encode() if isinstance(table, str) else table)
            return tussis(command, self.study.slug, path, *options)

    def export(self, table="labels", *options):
        with tempfile.TemporaryDirectory() as folder:
            assert tussis("export", self.study.slug, folder, *options)[0] == 0
            return read_csv(Path(folder, f"{table}.csv").read_text("utf-8"))

    def spans(self):
        return [(float(row["start_s"]), float(row["end_s"])) for row in self.export()]
