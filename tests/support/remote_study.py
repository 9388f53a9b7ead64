"""A study on a real server, driven over HTTP and by commands."""

from datetime import timedelta
from itertools import count

from ingest.audio.spans import RATE
from ingest.audio.synthetic import scene
from tests.support.daemons import wait_for
from tests.support.lab import FIRST_START
from tests.support.sounds import encoded, room

_numbers = count()
# A brief job whose worker died long ago, in the study with this id.
STALLED_SUMMARY = """
    INSERT INTO studyapp_job (study_id, kind, subject, queue, lane, state, attempts, stalls,
        progress, error, result, created_at, due_at, alive_at)
    VALUES (?, 'summary', 'funnel', 'exports', 'stalled', 'running', 1, 0, '', '', '{}',
        CURRENT_TIMESTAMP, '2020-01-01 00:00:00', '2020-01-01 00:00:00')
"""


class RemoteStudy:
    def __init__(self, server, participants=3):
        self.server, self.slug = server, f"study{next(_numbers)}"
        codes = [f"P{number}" for number in range(participants)]
        table = server.folder / "people.csv"
        table.write_text("\n".join(["code,name", *(f"{code},Name of {code}" for code in codes)]))
        server.tussis("create_study", self.slug)
        server.tussis("import_participants", self.slug, table)
        self.devices = [server.tussis("add_device", self.slug, code).strip() for code in codes]
        self.token = self.person("all", "coordinator", "annotator", "researcher")
        ((self.pk,),) = server.query("SELECT id FROM studyapp_study WHERE slug = ?", self.slug)
        self.set(repeat_share=0, silence_sample=0, retrain_after=0)
        self._uploads = count()

    def set(self, **values):
        for name, value in values.items():
            self.server.query(f"UPDATE studyapp_study SET {name} = ? WHERE id = ?", value, self.pk)

    def person(self, name, *roles):
        options = (f"--role={role}" for role in roles)
        return self.server.tussis("add_user", self.slug, f"{self.slug}-{name}", *options).split()[
            -1
        ]

    def api(self, method, path, token=None, **options):
        address = path if path.startswith("/") else f"/api/v1/studies/{self.slug}/{path}"
        return self.server.api(token or self.token, method, address, **options)

    def new_file(self, audio=None):
        """By default 19 s of noise, which gives two clips."""
        start = FIRST_START + timedelta(minutes=10 * next(self._uploads))
        audio = room(19, [(0, 19)]) if audio is None else audio
        return f"{start:%Y%m%dT%H%M%SZ}.wav", audio if isinstance(audio, bytes) else encoded(audio)

    def upload(self, file=None, device=0):
        files = {"file": file or self.new_file()}
        return self.api("POST", "/api/v1/recordings/", self.devices[device], files=files)

    def add_labelled_scenes(self, seeds=range(6)):
        rows = ["file,start_s,end_s,label"]
        for seed in seeds:
            made = scene(seed, seconds=40)
            file = self.new_file(made.audio)
            assert self.upload(file, seed % 3).status_code == 201
            rows += [f"{file[0]},{a / RATE},{b / RATE},{kind}" for (a, b), kind in made.events]
        self.settle()
        (table := self.server.folder / "labels.csv").write_text("\n".join(rows))
        self.server.tussis("import_labels", self.slug, table, "--complete")

    def claim(self, token=None, stage="coarse"):
        reply = self.api("POST", "batches/", token, json={"stage": stage})
        assert reply.status_code == 200, reply.text
        return reply.json()["tasks"]

    def answer(self, task, token=None, **body):
        return self.api("PUT", f"/api/v1/tasks/{task['id']}/answer/", token, json=body)

    def settle(self):
        undone = []

        # One reading is both waited for and judged, since the sweep may queue a job at any time.
        def all_have_ended():
            jobs = self.rows("state, kind, error", "studyapp_job")
            undone[:] = [job for job in jobs if job[0] != "done"]
            return all(state == "failed" for state, *_ in undone)

        wait_for(all_have_ended, explain=lambda: undone)
        assert not undone, undone

    def rows(self, columns, table):
        return self.server.query(f"SELECT {columns} FROM {table} WHERE study_id = ?", self.pk)

    def counts(self):
        """Recordings that are ready, and clips."""
        ready = self.rows("state", "ingest_recording").count(("ready",))
        return ready, len(self.rows("1", "annotation_clipstatus"))

    def scored_recordings(self):
        joined = "models_ml_scoring JOIN ingest_recording ON ingest_recording.id = recording_id"
        return sum(is_current for (is_current,) in self.rows("is_current", joined))
