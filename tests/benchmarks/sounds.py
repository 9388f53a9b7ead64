"""The Sounds page and "More like this", as a part of the benchmark `scale`.

Every recording has a file of embeddings, but the files are links to a few, since 120,000 of their
own would take 29 GB. So they are read from memory, and a real disk would make a search slower.
"""

import os
import time
import tracemalloc
from datetime import timedelta
from pathlib import Path

import numpy as np

from tests.benchmarks import scratch_site

DIFFERENT_FILES, FRAMES, WIDTH = 64, 938, 130


class SoundsTrial:
    """`recording` must have audio."""

    def __init__(self, lab, recording):
        from django.utils import timezone

        self.lab, self.recording = lab, recording
        self._give_embeddings()
        self.example = sound = f"{recording.pk}:32000:48000"
        day = timezone.localdate() - timedelta(30)
        paths = {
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
        self.addresses = {
            f"sounds: {name}": f"{lab.url}sounds/{path}" for name, path in paths.items()
        }

    def _give_embeddings(self):
        from django.core.files.storage import default_storage

        from models_ml.sounds.embeddings import encodings_of
        from models_ml.store.features import feature_keys

        kind, rng, made = encodings_of(self.lab.study)[0].kind, np.random.default_rng(0), []
        for number, recording in enumerate(self.lab.study.recordings.iterator()):
            path = Path(default_storage.path(feature_keys(recording, [kind])[0]))
            path.parent.mkdir(parents=True, exist_ok=True)
            if number < DIFFERENT_FILES:
                np.save(path, rng.exponential(size=(FRAMES, WIDTH)).astype(np.float16))
                made.append(path)
            else:
                os.link(made[number % DIFFERENT_FILES], path)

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
