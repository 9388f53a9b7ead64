"""Locking, claiming and estimating in a study of 4,000 hours, beside one of 40.

Usage: python -m tests.benchmarks.rates_scale [postgresql]
The rows are made up, and every recording has the features of one of a few generated scenes.
"""

import contextlib
import io
import multiprocessing
import os
import sys
import time
from pathlib import Path

from tests.benchmarks import scratch_site
from tests.support.daemons import Postgres

HOURS = (40, 4000)
SCENES, BATCHES = 8, 15


def give_features(study):
    import numpy as np
    from django.conf import settings

    from ingest.audio.decoding import to_pcm16
    from ingest.audio.synthetic import scene
    from models_ml.store.features import feature_keys
    from models_ml.store.model_files import load_contender

    detector = load_contender(study.trained_models.get()).detector
    sources = [Path(settings.MEDIA_ROOT, f"scene{seed}.npy") for seed in range(SCENES)]
    for seed, source in enumerate(sources):
        file = io.BytesIO()
        np.save(file, detector.features([to_pcm16(scene(seed, seconds=120).audio)]))
        source.write_bytes(file.getvalue())
    for recording in study.recordings.only("study", "sha256").iterator():
        path = Path(settings.MEDIA_ROOT, *feature_keys(recording, [detector.features_key]))
        path.parent.mkdir(parents=True, exist_ok=True)
        os.link(sources[recording.pk % SCENES], path)


def timed(call):
    began = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - began)


def measure(hours, settings, home):
    scratch_site.start(home, **settings)
    from statistics import median

    from models_ml.sampling.stored_tallies import store_tally
    from tests.benchmarks.made_up_study import CLIPS_EACH, fill
    from tests.support.lab import Lab, run_jobs

    lab = Lab("trial")
    lab.set(retrain_after=0)
    fill(lab, 30 * hours * CLIPS_EACH)
    give_features(lab.study)
    page = f"{lab.url}measures/"
    figures = {"press Lock": timed(lambda: lab.researcher.post(f"{page}lock/", {"model": 0}))}
    figures["list excerpts, an hour"] = timed(run_jobs) / hours

    def listen():
        claims, answers = [], []
        for _ in range(BATCHES):
            claims.append(timed(lambda: lab.annotator.claim("check")))
            for task in lab.annotator.claim("check")["tasks"]:
                answers.append(timed(lambda task=task: lab.annotator.answer(task, events=[])))
        return median(claims), median(answers)

    figures["claim a batch"], figures["save an answer"] = listen()
    lab.researcher.post(f"{page}goal/", {"percent": 10, "scope": "each"})
    people = list(lab.study.participants.all())
    figures["tally, an hour"] = timed(lambda: [store_tally(one) for one in people]) / hours
    figures["open Measures, first"] = timed(lambda: lab.researcher.get(page))
    figures["open Measures"] = scratch_site.median_ms(lambda: lab.researcher.get(page))
    figures["claim, a goal for each"], _ = listen()
    return figures


def main(database="sqlite"):
    with Postgres(fsync=True) if database == "postgresql" else contextlib.nullcontext() as server:
        sides = []
        for hours in HOURS:
            given = hours, server.new_database() if server else {}, scratch_site.scratch_folder()
            with multiprocessing.Pool(1) as pool:
                sides.append(pool.apply(measure, given))
    print(f"ms on {database}: {HOURS[0]} hours, {HOURS[1]:,} hours, ratio")
    for name, small in sides[0].items():
        print(f"  {name:26}{small:9.1f}{sides[1][name]:9.1f}{sides[1][name] / small:7.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
