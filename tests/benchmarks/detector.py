"""The starter model's accuracy on real sounds, and what `tussis detect` costs.

Usage: python -m tests.benchmarks.detector DATA STUDY, where DATA is the folder of real sounds
and STUDY the test study mixed from it.
"""

import csv
import io
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from sklearn.metrics import average_precision_score

MANAGE = Path(__file__).resolve().parents[2] / "manage.py"


def rows_of(path):
    with path.open() as table:
        return list(csv.DictReader(table))


def detect(files, *options):
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"TUSSIS_HOME": home}
        environment.pop("DJANGO_SETTINGS_MODULE", None)
        command = [sys.executable, MANAGE, "detect", *files, *options]
        return subprocess.check_output(command, env=environment, text=True)


def on_mixed_study(data, study, *options):
    with tempfile.NamedTemporaryFile("w") as detections:
        detections.write(detect(sorted(study.glob("audio/*/*")), *options))
        detections.flush()
        scorer = data.parent / "tools" / "score.py"
        return json.loads(subprocess.check_output([sys.executable, scorer, study, detections.name]))


def share_found_in_marked_coughs(data):
    """Files with a detection whose middle lies in the span that the authors marked."""
    folder = data / "marked-coughs"
    truth = {str(folder / row["file"]): row for row in rows_of(folder / "truth.csv")}
    found = set()
    for row in csv.DictReader(io.StringIO(detect(truth))):
        middle, marked = (float(row["start_s"]) + float(row["end_s"])) / 2, truth[row["file"]]
        if row["label"] == "cough" and float(marked["start_s"]) <= middle <= float(marked["end_s"]):
            found.add(row["file"])
    return len(found) / len(truth)


def average_precision_on_dcase(data):
    rows = [row for row in rows_of(data / "sounds/sounds.csv") if row["source"] == "dcase2016"]
    best = {str(data / "sounds" / row["file"]): 0.0 for row in rows}
    for row in csv.DictReader(io.StringIO(detect(best, "--threshold", "0"))):
        if row["label"] == "cough":
            best[row["file"]] = max(best[row["file"]], float(row["score"]))
    return average_precision_score([row["label"] == "cough" for row in rows], list(best.values()))


if __name__ == "__main__":
    data, study = (Path(argument).resolve() for argument in sys.argv[1:])
    print("test study, shipped threshold:", on_mixed_study(data, study))
    print("test study, best F1:", on_mixed_study(data, study, "--threshold", "0.01")["best_f1"])
    print(f"marked-coughs, files found: {share_found_in_marked_coughs(data):.3f}")
    print(f"dcase2016, average precision: {average_precision_on_dcase(data):.3f}")
