"""`detect` and `import_recordings` on four hours of MP3, beside soundfile on the same files.

Usage: python -m tests.benchmarks.commands [FOLDER], of two-minute MP3s, or generated scenes.
Commands are timed whole, with their start-up. A baseline is a bare loop, with none.
"""

import io
import resource
import shutil
import statistics
import sys
import time
from datetime import timedelta

import soundfile

from studyapp.config.tuning import usual_processes
from tests.benchmarks import scratch_site
from tests.benchmarks.ingest import mp3s
from tests.support.lab import FIRST_START
from tests.support.server import Server

FILES, PEOPLE, ROUNDS = 120, 8, 5


def laid_out(files, folder):
    paths = []
    for number, data in enumerate(files):
        start = FIRST_START + timedelta(minutes=10 * number)
        paths.append(folder / f"P{number % PEOPLE}" / f"{start:%Y%m%dT%H%M%SZ}.mp3")
        paths[-1].parent.mkdir(parents=True, exist_ok=True)
        paths[-1].write_bytes(data)
    return paths


def baselines(paths):
    """Return the CPU seconds of decoding, and the seconds of that and writing FLAC."""
    decoding, began = 0, time.perf_counter()
    for path in paths:
        before = time.process_time()
        samples, rate = soundfile.read(path, dtype="int16")
        decoding += time.process_time() - before
        soundfile.write(io.BytesIO(), samples, rate, format="FLAC")
    return decoding, time.perf_counter() - began


def timed(server, *arguments):
    """Return a command's CPU seconds, with those of its own processes, and its seconds."""
    before, began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    server.tussis(*arguments)
    taken = time.perf_counter() - began
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, taken


def import_seconds(empty, folder, processes):
    server = Server(scratch_site.scratch_folder(), empty=empty)
    arguments = ("import_recordings", "bench", folder, "--enroll", f"--processes={processes}")
    seconds = timed(server, *arguments)[1]
    scored = server.query("SELECT COUNT(*) FROM models_ml_scoring")
    assert scored == [(len(list(folder.rglob("*.mp3"))),)]
    shutil.rmtree(server.home)
    return seconds


def main(source=None):
    scratch_site.forget_own_settings()
    server, cores = Server(scratch_site.scratch_folder()), usual_processes()
    server.tussis("create_study", "bench")
    empty, folder = server.home / "tussis.sqlite3", server.folder / "recordings"
    paths = laid_out(mp3s(source, FILES), folder)
    server.tussis("detect", paths[0])  # So that Python has compiled its modules.
    rows = {}
    for _ in range(ROUNDS):
        # Each is compared with the baselines on either side of it, since machines change speed.
        before = baselines(paths)
        for title, which, measure in (
            ("detect, CPU over decoding", 0, lambda: timed(server, "detect", *paths)[0]),
            (f"import on {cores} cores", 1, lambda: import_seconds(empty, folder, cores)),
            ("import in one process", 1, lambda: import_seconds(empty, folder, 1)),
        ):
            seconds, after = measure(), baselines(paths)
            baseline, before = (before[which] + after[which]) / 2, after
            rows.setdefault(title, []).append((seconds, baseline, seconds / baseline))
    print(f"\n{len(paths)} files, median of {ROUNDS}: seconds, the baseline's, ratio and its range")
    for title, rounds in rows.items():
        seconds, baseline, ratio = map(statistics.median, zip(*rounds, strict=True))
        ratios = [one for *_, one in rounds]
        spread = f"({min(ratios):.2f} to {max(ratios):.2f})"
        print(f"  {title:28}{seconds:7.1f}{baseline:7.1f}{ratio:7.2f} {spread}")


if __name__ == "__main__":
    main(*sys.argv[1:])
