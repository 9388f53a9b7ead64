"""Stores the mirror of a tiny installation, zipped, with the export of its one study.

Run once on a release: python -m tests.stored.make_mirror NAME
Its target is not cough, so that it holds no copy of the encoder.
"""

import shutil
import sys
from pathlib import Path

from tests.benchmarks import scratch_site
from tests.benchmarks.scratch_site import run
from tests.stored.reading import EVERYTHING


def main(name):
    scratch_site.start()
    from tests.stored.studies.steps import import_table, small_flac
    from tests.support.lab import Lab
    from tests.support.sounds import room

    (folder := Path(__file__).parent / name).mkdir(exist_ok=True)
    lab, mirror = Lab("mirrored", target="snore"), scratch_site.scratch_folder() / "mirror"
    # It is updated after each recording and after an erasure, as a nightly one would be.
    for number in range(3):
        audio = small_flac(room(3 + number, [(1, 2)]), 256)
        lab.record(audio, filename=f"{number}.flac", code=f"P{number}")
        import_table(lab, "import_labels", ["file,start_s,end_s,label", f"{number}.flac,1,2,snore"])
        run("backup", mirror, "--mirror")
    run("erase", "mirrored", "P1", "--yes")
    run("export", "mirrored", folder / "export-mirrored.zip", *EVERYTHING)
    run("backup", mirror, "--mirror")
    shutil.make_archive(folder / "mirror", "zip", mirror)


if __name__ == "__main__":
    main(*sys.argv[1:])
