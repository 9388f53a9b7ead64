"""Wheeze as a target: agreement with the marks on children's lung sounds, through the commands.

Usage: python -m tests.benchmarks.analyses.wheeze [--train-only] [DETECTOR...]
It reads the folder that TUSSIS_TEST_DATA names. --train-only leaves `test` unheard, for tuning.
"""

import csv
import io
import json
import os
import shutil
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile

from tests.benchmarks import scratch_site
from tests.benchmarks.scratch_site import run

STUDY = "wheeze"
POSITIVE = ("wheeze", "wheeze_crackle")
WINDOW_MS, HOP_MS = 1000, 500
RESAMPLES = 2000


def truth_of(folder, split):
    with (folder / "truth.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["split"] == split]


def make_study(folder, scratch):
    """Create a wheeze study of the train split, with all its marks."""
    rows = truth_of(folder, "train")
    names = {row["file"] for row in rows}
    (audio := scratch / "audio").mkdir()
    for name in names:
        shutil.copy(folder / name, audio)
    header, *lines = (folder / "recordings.csv").read_text().splitlines()
    listed = [line for line in lines if line.split(",")[0] in names]
    (audio / "recordings.csv").write_text("\n".join([header, *listed]))
    marks = [f"{row['file']},{row['start_s']},{row['end_s']},{row['label']}" for row in rows]
    (scratch / "marks.csv").write_text("\n".join(["file,start_s,end_s,label", *marks]))
    meanings = [
        f"--read-as={label}={'wheeze' if label in POSITIVE else ''}"
        for label in {row["label"] for row in rows} - {"wheeze"}
    ]
    run("create_study", STUDY, "--target", "wheeze")

    from studyapp.models import Study

    Study.objects.update(retrain_after=0)
    run("import_recordings", STUDY, audio, "--enroll")
    run("import_labels", STUDY, scratch / "marks.csv", "--complete", *meanings)


def spans_by_file(rows):
    spans = defaultdict(list)
    for row in rows:
        spans[Path(row["file"]).name].append((float(row["start_s"]), float(row["end_s"])))
    return spans


def windows(spans, seconds):
    """Say of each window whether the spans cover at least half of it."""
    covered = np.zeros(round(1000 * seconds), bool)
    for start, end in spans:
        covered[round(1000 * start) : round(1000 * end)] = True
    return np.lib.stride_tricks.sliding_window_view(covered, WINDOW_MS)[::HOP_MS].mean(1) >= 0.5


def kappa(table):
    """Return Cohen's kappa from counts of neither, only found, only marked, and both."""
    neither, false, missed, both = np.moveaxis(table, -1, 0)
    by_chance = (both + false) * (false + neither) + (both + missed) * (missed + neither)
    return 2 * (both * neither - false * missed) / by_chance


def agreement(folder, split, found):
    """Return figures over windows, with a 95% interval from resampling children."""
    rows = truth_of(folder, split)
    marked = spans_by_file(row for row in rows if row["label"] in POSITIVE)
    tables = defaultdict(int)
    for name, child in {row["file"]: row["group"] for row in rows}.items():
        seconds = soundfile.info(folder / name).duration
        cells = 2 * windows(marked[name], seconds) + windows(found[name], seconds)
        tables[child] += np.bincount(cells, minlength=4)
    children = np.array(list(tables.values()))
    drawn = np.random.default_rng(0).choice(children, (RESAMPLES, len(children))).sum(axis=1)
    _, false, missed, both = total = children.sum(axis=0)
    return {
        "kappa": round(kappa(total), 3),
        "interval": np.percentile(kappa(drawn), [2.5, 97.5]).round(3).tolist(),
        "recall": round(both / (both + missed), 3),
        "precision": round(both / max(both + false, 1), 3),
        "children": len(children),
        "windows": int(total.sum()),
        "marked_windows": int(both + missed),
    }


def cross_validated(number):
    """Return what is found in each recording of the study, by the fold that never heard it."""
    from ingest.audio.spans import to_seconds
    from models_ml.models import TrainedModel
    from models_ml.store.features import features_of
    from models_ml.store.model_files import load_contender

    record = TrainedModel.objects.get(study__slug=STUDY, number=number)
    contender = load_contender(record, with_folds=True)
    found = {}
    for recording in record.study.recordings.all():
        features = features_of(recording, contender.detector)
        model = contender.fitted.without(recording.participant_id)
        finds = contender.scored(features, recording.samples, None, model).finds(record.thresholds)
        found[recording.name] = [
            tuple(map(to_seconds, find.span)) for find in finds if find.label == "wheeze"
        ]
    return found


def on_test_split(folder, number):
    files = sorted({folder / row["file"] for row in truth_of(folder, "test")})
    began = time.process_time()
    table = run("detect", *files, "--study", STUDY, "--model", number)
    speed = sum(soundfile.info(file).duration for file in files) / (time.process_time() - began)
    rows = (row for row in csv.DictReader(io.StringIO(table)) if row["label"] == "wheeze")
    return agreement(folder, "test", spans_by_file(rows)) | {"times_real_time": round(speed)}


def main(*options):
    scratch_site.start()
    folder = Path(os.environ["TUSSIS_TEST_DATA"], "signals", "wheeze-children")
    make_study(folder, scratch_site.scratch_folder())
    for name in [one for one in options if one != "--train-only"] or ["wheeze-tones", "wheeze"]:
        began = time.process_time()
        trained = json.loads(run("train", STUDY, "--detector", name).splitlines()[-1])
        print(name, f"trained in {time.process_time() - began:.0f} s of CPU:", json.dumps(trained))
        found = cross_validated(trained["model"])
        print(name, "train, cross-validated:", json.dumps(agreement(folder, "train", found)))
        if "--train-only" not in options:
            print(name, "test:", json.dumps(on_test_split(folder, trained["model"])), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
