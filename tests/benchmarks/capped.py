"""Runs a command under a cap of 1 GB, and prints its time, peak memory and last word."""

import resource
import subprocess
import sys
import zipfile

from tests.benchmarks import scratch_site

CAP = 2**30
# Prints its own peak, since a child's rusage starts from its parent's.
RUN = """
import atexit, re, runpy
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print(peak()))
runpy.run_module("studyapp", run_name="__main__")
"""


def run_parts(*parts):
    """Runs the part that the command line names, or else all, each with a folder for its files."""
    scratch_site.start()
    for part in parts:
        if sys.argv[1:] in ([], [f"--{part.__name__}"]):
            part(scratch_site.scratch_folder())


def cpu_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def measure(title, *arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))

    began = cpu_seconds()
    command = [sys.executable, "-c", RUN, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    *said, peak = done.stdout.splitlines()
    line = (done.stderr.strip().splitlines()[:1] or said)[0].removeprefix("CommandError: ")
    print(f"{title:50}{cpu_seconds() - began:6.1f} s{int(peak) / 1000:6.0f} MB  {line[:130]}")
    sys.stdout.flush()


def written(path, pieces):
    with path.open("w") as file:
        file.writelines(pieces)
    return path


def zip_of(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members:
            archive.writestr(name, text)
    return path
