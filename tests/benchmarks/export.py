"""Time and peak memory of an export with 100,000 labels, beside one with 10,000.

Usage: python -m tests.benchmarks.export
"""

import subprocess
import sys
import tempfile
import time

from tests.benchmarks.scratch_site import made_up_recordings, start
from tests.support.server import ROOT

# Runs a script, and then prints the most memory that it held.
PEAK = """
import atexit, runpy, sys
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
sys.argv.pop(0)
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def make(labels):
    from annotation.models import Event
    from tests.support.lab import Lab

    lab = Lab(f"of{labels}")
    cough = lab.study.labels.get(key="cough")
    for number in range(labels // 5000):
        Event.objects.bulk_create(
            Event(recording=recording, start=at, end=at + 8000, label=cough, origin="annotation")
            for recording in made_up_recordings(lab.participant(f"P{number}"), 50, 20)
            for at in range(0, 1_000_000, 200_000)
        )
    return lab.study.slug


def export(study, kind):
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-c",
            PEAK,
            ROOT / "manage.py",
            "export",
            study,
            folder,
            "--format",
            kind,
        ]
        began = time.perf_counter()
        kilobytes = subprocess.check_output(command).split()[-1]
        return time.perf_counter() - began, int(kilobytes) / 1000


if __name__ == "__main__":
    start()
    small, large = make(10_000), make(100_000)
    for kind in ("csv", "label-studio", "raven"):
        (_, baseline), (seconds, peak) = export(small, kind), export(large, kind)
        print(
            f"{kind}: {seconds:.0f} s and {peak:.0f} MB, {peak / baseline:.2f} times that of 10,000"
        )
