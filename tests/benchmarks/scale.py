"""Answers, clips, claims and every page, in a study of 1,200,000 clips beside one of 10,000.

Usage: python -m tests.benchmarks.scale [postgresql]
Each study has its own database and process. They take turns, so that both meet the same noise.
"""

import contextlib
import io
import multiprocessing
import statistics
import sys
import time

from tests.benchmarks import scratch_site
from tests.benchmarks.sounds import SoundsTrial
from tests.support.daemons import Postgres

SIZES = (10_000, 1_200_000)
TURNS = 9
PARTICIPANTS = 200
LEFT_OUT = ("study", "invitation", "reset_password", "receipt")

# The costliest ways to ask for a list.
LISTS = (
    "participants/?sort=-adherence",
    "recordings/?sort=file&page=1200",
    "recordings/?sort=participant&page=2400",
    "recordings/?sort=-started",
    "dashboard/?rows=all",
)


class Trial:
    def __init__(self, clips):
        from tests.benchmarks.made_up_study import fill
        from tests.support.lab import Lab

        self.lab = lab = Lab("trial")
        lab.set(repeat_share=10, retrain_after=0, analyses=["steps"])
        fill(lab, clips, PARTICIPANTS)
        self.everyone = lab.person("all", "coordinator", "reviewer", "researcher")
        self.pages = self._pages() | {path: lab.url + path for path in LISTS}
        self.sounds = SoundsTrial(lab, lab.study.recordings.first())
        self._give_audio(self.sounds.recording)
        self.pages |= self.sounds.addresses
        self.tasks = []

    def _pages(self):
        from django.urls import reverse

        from annotation.models import Answer
        from studyapp.participants.private_link import issue_link
        from tests.support.routes import PAGES, parameters_by_route

        study, user = self.lab.study, self.lab.annotator.user
        clip = study.clip_statuses.filter(gold=True).first().clip
        self._give_audio(clip.recording)
        last = Answer.objects.filter(task__batch__annotator=user).latest("pk").created_at
        things = {
            "slug": study.slug,
            "number": 0,
            "page": "formats",
            "analysis": "steps",
            "participant_id": clip.recording.participant_id,
            "token": issue_link(clip.recording.participant, None).split("/")[-2],
            "recording_id": clip.recording_id,
            "clip_id": clip.pk,
            "user_id": user.pk,
            "day": last.astimezone(clip.recording.participant.zone).date(),
        }
        return {
            name: reverse(name, kwargs={key: things[key] for key in parameters_by_route()[name]})
            + "?a=0&b=0" * (name == "compare_models")
            for name in PAGES
            if name not in LEFT_OUT
        }

    def _give_audio(self, recording):
        from django.core.files.storage import default_storage

        from ingest.audio import lossless
        from ingest.audio.decoding import to_pcm16
        from tests.support.sounds import room

        if not hasattr(self, "flac"):
            self.flac = io.BytesIO()
            with lossless.writing(self.flac) as sound:
                sound.write(to_pcm16(room(120, [(0, 91)])))
        if not default_storage.exists(recording.audio_key):
            default_storage.save(recording.audio_key, self.flac)

    def names(self):
        return [
            "claim a batch",
            "fetch a clip",
            "save an answer",
            "save a fine answer",
            *self.pages,
        ]

    def timed(self, name):
        from annotation.models import Task

        person = self.lab.annotator
        if name == "claim a batch":
            person.delete(f"/api/v1/batches/{person.claim()['id']}/")
            return _ms(person.claim)
        if name == "save a fine answer":
            person.answer(person.claim()["tasks"][0], relevant=True)
            tasks = person.claim("fine")["tasks"]
            return _ms(lambda: person.mark(tasks[0], (1, 2))) if tasks else self.timed(name)
        if name in self.pages:
            client = person if name == "annotate" else self.everyone
            return _ms(lambda: client.get(self.pages[name], follow=True))
        self.tasks = self.tasks or person.claim()["tasks"]
        task = self.tasks.pop()
        if name == "save an answer":
            return _ms(lambda: person.answer(task, relevant=False))
        self._give_audio(Task.objects.get(pk=task["id"]).clip.recording)
        return _ms(lambda: person.get(task["audio_url"]))


def _ms(call):
    began = time.perf_counter()
    reply = call()
    taken = 1000 * (time.perf_counter() - began)
    assert getattr(reply, "status_code", 200) == 200, reply
    return taken


def serve(pipe, clips, home, settings):
    scratch_site.start(home, **settings)
    trial = Trial(clips)
    pipe.send(trial.names())
    for name in iter(pipe.recv, None):
        pipe.send(trial.timed(name))
    pipe.send(trial.sounds.whole_search())


def main(database="sqlite"):
    with Postgres(fsync=True) if database == "postgresql" else contextlib.nullcontext() as server:
        pipes, processes = [], []
        for clips in SIZES:
            ours, theirs = multiprocessing.Pipe()
            settings = server.new_database() if server else {}
            given = (theirs, clips, scratch_site.scratch_folder(), settings)
            processes.append(multiprocessing.Process(target=serve, args=given, daemon=True))
            processes[-1].start()
            theirs.close()
            pipes.append(ours)
        names = [pipe.recv() for pipe in pipes][0]  # noqa: RUF015
        print(f"\nMedian ms on {database}: {SIZES[0]:,} clips, {SIZES[1]:,} clips, ratio")
        print("The last column is the large study's first request, which may count a summary.")
        for name in names:
            taken = [[], []]
            for _ in range(TURNS):
                for pipe, own in zip(pipes, taken, strict=True):
                    pipe.send(name)
                    own.append(pipe.recv())
            small, large = map(statistics.median, taken)
            print(
                f"  {name:50}{small:8.1f}{large:8.1f}{large / small:7.2f}{taken[1][0]:9.0f}",
                flush=True,
            )
        for clips, pipe, process in zip(SIZES, pipes, processes, strict=True):
            pipe.send(None)
            print(f"{clips:,} clips: {pipe.recv()}", flush=True)
            process.join()


if __name__ == "__main__":
    main(*sys.argv[1:])
