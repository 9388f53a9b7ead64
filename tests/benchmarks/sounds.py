"""The Sounds page and "More like this", in a study of 1,200,000 clips beside one of 10,000.

Usage: python -m tests.benchmarks.sounds [sqlite|postgresql] [CLIPS]
Each study has its own database and process. They take turns, so that both meet the same noise.
Every recording has a file of embeddings, but the files are links to a few, since 120,000 of their
own would take 29 GB. So they are read from memory, and a real disk would make a search slower.
"""

import contextlib
import io
import multiprocessing
import os
import statistics
import sys
import time
import tracemalloc
from datetime import timedelta
from pathlib import Path

import numpy as np

from tests.benchmarks import scratch_site
from tests.support.daemons import Postgres
from tests.support.sounds import room

SMALL, LARGE, PEOPLE, TURNS = 10_000, 1_200_000, 200, 7
DIFFERENT_FILES, FRAMES, WIDTH = 64, 938, 130


class Trial:
    def __init__(self, clips):
        from django.utils import timezone

        from tests.benchmarks.made_up_study import fill
        from tests.support.lab import Lab

        self.lab = lab = Lab("trial")
        fill(lab, clips, PEOPLE)
        self.recording = lab.study.recordings.first()
        self._give_files()
        self.example = sound = f"{self.recording.pk}:32000:48000"
        day = timezone.localdate() - timedelta(30)
        self.addresses = {
            "coughs": "",
            "everything": "?label=",
            "the last page": "?page=1000000",
            "coughs, as counted": "?label=cough&source=own",
            "coughs by people": "?label=cough&found_by=people&source=own",
            "one participant": "?participant=P7&label=cough",
            "one recording": f"?recording={self.recording.pk}",
            "one day": f"?label=cough&from={day}&to={day}",
            "one hour of the day": "?label=cough&hour=3",
            "highest scores": "?label=cough&found_by=model&sort=-score",
            "people's, by score": "?found_by=people&sort=score",
            "last page, by score": "?sort=score&page=1000000",
            "nothing matches": "?source=others",
            "a picture": f"picture/?sound={sound}",
            "a sound": f"audio/?sound={sound}",
            "more like this": f"?like={sound}",
        }

    def _give_files(self):
        from django.core.files.storage import default_storage

        from ingest.audio import lossless
        from ingest.audio.decoding import to_pcm16
        from models_ml.sounds.embeddings import encodings_of
        from models_ml.store.features import feature_keys

        flac = io.BytesIO()
        with lossless.writing(flac) as sound:
            sound.write(to_pcm16(room(120, [(0, 91)])))
        default_storage.save(self.recording.audio_key, flac)
        kind, rng, made = encodings_of(self.lab.study)[0].kind, np.random.default_rng(0), []
        for number, recording in enumerate(self.lab.study.recordings.iterator()):
            path = Path(default_storage.path(feature_keys(recording, [kind])[0]))
            path.parent.mkdir(parents=True, exist_ok=True)
            if number < DIFFERENT_FILES:
                np.save(path, rng.exponential(size=(FRAMES, WIDTH)).astype(np.float16))
                made.append(path)
            else:
                os.link(made[number % DIFFERENT_FILES], path)

    def timed(self, name):
        began = time.perf_counter()
        reply = self.lab.researcher.get(f"{self.lab.url}sounds/{self.addresses[name]}")
        taken = 1000 * (time.perf_counter() - began)
        assert reply.status_code == 200, reply.content
        return taken

    def whole_search(self):
        from ingest.audio.spans import RATE
        from models_ml.sounds.listing import list_sounds
        from models_ml.sounds.places import place_named
        from models_ml.sounds.search import Search

        study = self.lab.study
        search = Search(study, place_named(study, self.example))
        began = time.perf_counter()
        steps = [search.step()]
        while steps[-1].next:
            steps.append(search.step(steps[-1].next, steps[-1].above))
        taken = time.perf_counter() - began
        first, every = (sum(s.searched for s in some) / RATE / 3600 for some in (steps[:1], steps))
        assert sum(step.searched for step in steps) == search.total_samples()
        tracemalloc.start()
        search.step()
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        listing = scratch_site.median_ms(lambda: list_sounds(self.recording.participant), 3)
        return (
            f"{study.sounds.count():,} sounds; listing one participant takes {listing:.0f} ms. "
            f"A search covers {first:,.1f} h in its first step and {every:,.1f} h in "
            f"{taken:.1f} s, with {peak:.1f} MB for a step."
        )


def serve(pipe, clips, home, settings):
    scratch_site.start(home, **settings)
    trial = Trial(clips)
    pipe.send(list(trial.addresses))
    for name in iter(pipe.recv, None):
        pipe.send(trial.timed(name))
    pipe.send(trial.whole_search())


def main(database="sqlite", large=LARGE):
    sizes = SMALL, int(large)
    with Postgres(fsync=True) if database == "postgresql" else contextlib.nullcontext() as server:
        pipes, processes = [], []
        for clips in sizes:
            ours, theirs = multiprocessing.Pipe()
            settings = server.new_database() if server else {}
            given = (theirs, clips, scratch_site.scratch_folder(), settings)
            processes.append(multiprocessing.Process(target=serve, args=given, daemon=True))
            processes[-1].start()
            theirs.close()
            pipes.append(ours)
        names, _ = (pipe.recv() for pipe in pipes)
        print(f"\nMedian ms on {database}: {sizes[0]:,} clips, {sizes[1]:,} clips, ratio")
        for name in names:
            taken = [[], []]
            for _ in range(TURNS):
                for pipe, own in zip(pipes, taken, strict=True):
                    pipe.send(name)
                    own.append(pipe.recv())
            small, large = map(statistics.median, taken)
            print(f"  {name:24}{small:8.1f}{large:8.1f}{large / small:7.2f}", flush=True)
        for clips, pipe, process in zip(sizes, pipes, processes, strict=True):
            pipe.send(None)
            print(f"{clips:,} clips: {pipe.recv()}", flush=True)
            process.join()


if __name__ == "__main__":
    main(*sys.argv[1:])
