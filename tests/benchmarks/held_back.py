"""The starter beside the first release's, on sounds of the test split.

Usage: python -m tests.benchmarks.held_back DATA FOLDER, where DATA is the folder of real sounds.
Eight hours of scenes are mixed into FOLDER the first time.
"""

import csv
import io
import json
import subprocess
import sys
import tempfile
import zipfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile

from annotation.events.matching import paired_onsets
from ingest.audio.decoding import Decoder
from ingest.audio.spans import RATE, Span, to_samples
from models_ml.detectors import detector_named
from models_ml.evaluation.concordance import matched
from models_ml.evaluation.metrics import Curve
from models_ml.store.whole_file import finds_in
from models_ml.training.takeover import starter_of
from tests.benchmarks.detector import MANAGE, rows_of

LOWEST_SCORE = 0.02
# Most of the coughs that both starters learned from are from here.
FAMILIAR_SOURCE = "covid19-cough"


def starters():
    with zipfile.ZipFile(MANAGE.parent / "tests/stored/0.1/backup.zip") as backup:
        encoder = backup.read(next(name for name in backup.namelist() if name.endswith(".onnx")))
    first = starter_of(detector_named("encoder", encoder))
    first.counter = None
    return {"release 0.1": first, "now": starter_of(detector_named("encoder"))}


def found(starter, audio, lowest=None, label="cough"):
    """`audio` is a file, or samples. `lowest` replaces the threshold."""
    if isinstance(audio, Path):
        file = io.BytesIO(audio.read_bytes())
    else:
        soundfile.write(file := io.BytesIO(), audio, RATE, format="WAV")
        file.seek(0)
    thresholds = starter.thresholds | ({label: lowest} if lowest else {})
    finds = finds_in(Decoder(file), starter, thresholds)
    return [find for find in finds if find.label == label]


def held_back_rows(data):
    return [row for row in rows_of(data / "all-sounds.csv") if row["split"] == "test"]


def mix_scenes(data, folder):
    if (folder / "truth.csv").exists():
        return
    rows = [row for row in held_back_rows(data) if row["source"] != FAMILIAR_SOURCE]
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "sounds.csv").open("w", newline="") as file:
        table = csv.DictWriter(file, rows[0])
        table.writeheader()
        table.writerows(row | {"file": data / row["file"]} for row in rows)
    options = ["--sounds", folder / "sounds.csv", "--recordings", "30", "--format", "flac"]
    subprocess.run(
        [sys.executable, data.parent / "tools/mix_study.py", folder, *options], check=True
    )


def on_scenes(starter, data, folder):
    """Episodes paired one to one, as in validation, and best F1 in windows of 10 s."""
    truth = defaultdict(lambda: defaultdict(list))
    for row in rows_of(folder / "truth.csv"):
        if row["label"]:
            span = Span(*(to_samples(float(row[edge])) for edge in ("start_s", "end_s")))
            truth[row["file"]][row["label"]].append(span)
    files = [row["file"] for row in rows_of(folder / "recordings.csv")]
    finds = {file: found(starter, folder / file, LOWEST_SCORE) for file in files}
    hours, episodes = len(files) / 30, sum(len(truth[file]["cough"]) for file in files)

    def at(threshold, finds=finds):
        spans = {f: [one.span for one in finds[f] if one.score >= threshold] for f in files}
        hits = sum(len(matched(truth[file]["cough"], spans[file])) for file in files)
        return round(hits / episodes, 3), round((sum(map(len, spans.values())) - hits) / hours, 2)

    points = [at(score) for score in {find.score for own in finds.values() for find in own}]
    shipped = {file: found(starter, folder / file) for file in files}
    causes, errors = defaultdict(int), []
    for file, own in shipped.items():
        for find in own:
            near = [
                (label, span)
                for label, spans in truth[file].items()
                for span in spans
                if span.overlap(find.span) > 0
            ]
            label, span = near[0] if near else ("other", None)
            causes[label] += 1
            if label == "cough":
                # The mixer leaves 20 ms before a sound and 30 ms after it.
                errors.append((find.span.start - span.start - 320, find.span.end - span.end + 480))
    errors = np.abs(errors) * 1000 / RATE
    return {
        "episodes": episodes,
        "sensitivity, false alarms an hour": at(0, shipped),
        "what it took for coughs": dict(causes),
        **{
            f"sensitivity at {n} an hour": max(s for s, false in points if false <= n)
            for n in (1, 5)
        },
        "best F1": best_f1(finds, data, folder),
        "median error of start and end, ms": np.median(errors, axis=0).round().tolist(),
        "starts and ends within 30 ms": (errors <= 30).mean(axis=0).round(2).tolist(),
    }


def best_f1(finds, data, folder):
    with tempfile.NamedTemporaryFile("w") as table:
        table.write("file,start_s,end_s,label,score\n")
        for file, own in finds.items():
            for (start, end), label, score, _ in own:
                table.write(f"{file},{start / RATE},{end / RATE},{label},{score}\n")
        table.flush()
        command = [sys.executable, data.parent / "tools/score.py", folder, table.name]
        return json.loads(subprocess.check_output(command))["best_f1"]


def on_files(starter, data, source, label="cough"):
    """Each of a source's events alone: is it found, and is anything else taken for one?"""
    rows = [r for r in held_back_rows(data) if (r["source"], r["kind"]) == (source, "event")]
    truth = np.array([row["label"] == label for row in rows])
    finds = [found(starter, data / row["file"], label=label) for row in rows]
    said = np.array([bool(own) for own in finds])
    figures = {
        "found": f"{said[truth].sum()} of {truth.sum()}",
        "false": f"{said[~truth].sum()} of {(~truth).sum()}",
    }
    if label == "cough":
        weakest = (found(starter, data / row["file"], 1e-4) for row in rows)
        scores = np.array([max((find.score for find in own), default=0) for own in weakest])
        figures["average precision"] = round(Curve.of(truth, scores).average_precision, 3)
    return figures


def on_marked_coughs(starter, data):
    """COUGHVID's bouts, put back together by recording with 1.5 s between them."""
    marks, recordings = defaultdict(list), defaultdict(list)
    for row in rows_of(data / "more-sounds/cough_times.csv"):
        marks[f"more-sounds/{row['file']}"].append(to_samples(float(row["start_s"])))
    for row in held_back_rows(data):
        if (row["source"], row["label"]) == ("coughvid", "cough"):
            recordings[row["group"]].append(row["file"])
    pause = np.random.default_rng(0).normal(0, 2e-4, RATE * 3 // 2)
    hits, onsets, errors = 0, 0, []
    for files in recordings.values():
        audio, marked = pause, []
        for file in sorted(files):
            marked += [len(audio) + at for at in marks[file]]
            audio = np.concatenate([audio, 0.9 * soundfile.read(data / file)[0], pause])
        finds = found(starter, audio)
        # The first release gave only episodes.
        sounds = [
            one for find in finds for one in (find.coughs if starter.counter else [find.span])
        ]
        hits += len(paired_onsets(marked, [sound.start for sound in sounds]))
        onsets += len(marked) + len(sounds)
        errors.append(abs(len(marked) - len(sounds)))
    return {
        "recordings": len(errors),
        "coughs": sum(len(marks[file]) for files in recordings.values() for file in files),
        "onset F1": round(2 * hits / onsets, 3),
        "count error": round(float(np.mean(errors)), 2),
    }


if __name__ == "__main__":
    data, folder = (Path(argument).resolve() for argument in sys.argv[1:])
    mix_scenes(data, folder)
    for name, starter in starters().items():
        print(name, starter.thresholds)
        print("  onsets:", on_marked_coughs(starter, data))
        for source in ("ami", "dcase2016"):
            for label in starter.thresholds:
                print(f"  {source}, {label}:", on_files(starter, data, source, label))
        print("  scenes:", on_scenes(starter, data, folder), flush=True)
