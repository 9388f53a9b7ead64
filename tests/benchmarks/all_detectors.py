"""Every detector on one fully labelled study, with participants held out.

Usage: python -m tests.benchmarks.all_detectors STUDY [--filtered] [DETECTOR...]
"""

import json
import sys
import time
from pathlib import Path
from types import SimpleNamespace

from tests.benchmarks import scratch_site
from tests.benchmarks.scratch_site import run

TIMED_FILES = 20


def cpu_seconds(call):
    began = time.process_time()
    call()
    return time.process_time() - began


def main(folder, *options):
    scratch_site.start()
    from ingest.audio.decoding import Decoder
    from models_ml.detectors import check_trainable, names_for
    from models_ml.training import job

    names = [option for option in options if option != "--filtered"] or names_for("cough")
    for name in names:
        check_trainable(name)
    # Training is timed by the CPU, so that other programs on the machine do not lengthen it.
    job.time = SimpleNamespace(monotonic=time.process_time)
    study = scratch_site.labelled_study(folder, "ingest" if "--filtered" in options else "off")
    files = sorted(Path(folder).rglob("*.mp3"))[:TIMED_FILES]

    def decode():
        for path in files:
            with path.open("rb") as file:
                list(Decoder(file))

    for name in names:
        figures = json.loads(run("train", "bench", "--detector", name).splitlines()[-1])
        detect = ("detect", *files, "--study", "bench", "--model", figures["model"])
        figures["detect_over_decode"] = cpu_seconds(lambda d=detect: run(*d)) / cpu_seconds(decode)
        print(json.dumps(figures), flush=True)
    print("starter", json.dumps(study.trained_models.get(number=0).figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
