"""Wake-up conditions: walking on real wrists, and coughs on a mixed study, by the real commands.

Usage: python -m tests.benchmarks.wake_up
It reads the folders that TUSSIS_TEST_DATA and TUSSIS_TEST_STUDY name.
"""

import csv
import os
import time
from pathlib import Path

from tests.benchmarks import scratch_site
from tests.benchmarks.scratch_site import run


def study_of(slug, folder, *labelling):
    run("create_study", slug, "--past-recordings")
    run("import_recordings", slug, folder, "--enroll")
    run(*labelling, slug, folder / "truth.csv")


def replay(*arguments):
    began = time.process_time()
    *lines, _ = run("plan", "wake-up", *arguments).splitlines()
    print(f"\n{' '.join(arguments)}: {time.process_time() - began:.1f} CPU s", *lines, sep="\n")


def main():
    scratch_site.start()
    watches = Path(os.environ["TUSSIS_TEST_DATA"], "signals/watch-activities")
    study_of("watches", watches, "import_references")
    with (watches / "truth.csv").open() as file:
        train = sorted({row["group"] for row in csv.DictReader(file) if row["split"] == "train"})
    # As written, strong-motion is the plain threshold that was published with the data.
    for graph in ("walking", "strong-motion"):
        replay("watches", graph, "--label=walking,jogging,stairs", f"--tune-on={','.join(train)}")
    study_of("mixed", Path(os.environ["TUSSIS_TEST_STUDY"]), "import_labels", "--complete")
    replay("mixed", "cough")
    replay("mixed", "cough", "--as-written")


if __name__ == "__main__":
    main()
