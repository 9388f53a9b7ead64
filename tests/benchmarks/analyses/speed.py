"""Gives each analysis a day of input through `tussis analyse`, and prints its speed and memory.

The input is the analysis's generated example, repeated: FLAC at 16 kHz, or CSV at 25 Hz.
`python -m tests.benchmarks.analyses.speed [HOURS [NAME...]]`
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from models_ml.analyses import all_analyses
from tests.benchmarks.capped import RUN, cpu_seconds
from tests.support.analyses import AXES
from tests.support.analysis_examples import example_of, sufficient_inputs

EVERY_NTH_ROW = 4
# Only reads the file, as the baseline.
READ = """
import sys
from pathlib import Path
from models_ml.analyses import analysis_named
from models_ml.analyses.parts.loose_files import blocks_of
for path, reads in zip(sys.argv[2:], analysis_named(sys.argv[1]).inputs):
    for _ in blocks_of(Path(path), reads, []): pass
"""


def write_inputs(analysis, hours, folder):
    """Returns the files that it needs, and their seconds."""
    needed = sufficient_inputs(analysis)[0]
    written = [write_input(analysis, reads.kind, hours, folder) for reads in needed]
    return [path for path, _ in written], written[0][1]


def write_input(analysis, kind, hours, folder):
    samples, rate, _ = example_of(analysis.name, kind)
    seconds = len(samples) / rate
    turns = round(hours * 3600 / seconds)
    if kind == "audio":
        with soundfile.SoundFile(path := folder / "day.flac", "w", rate, 1) as file:
            for _ in range(turns):
                file.write(samples)
    else:
        times = np.arange(len(samples))[::EVERY_NTH_ROW] / rate
        rows = [",".join(f"{n:.4f}" for n in row) for row in samples[::EVERY_NTH_ROW].tolist()]
        with (path := folder / "day.csv").open("w") as file:
            print("time", *AXES, sep=",", file=file)
            for turn in range(turns):
                own = (times + turn * seconds).tolist()
                file.writelines(f"{at:.2f},{row}\n" for at, row in zip(own, rows, strict=True))
    return path, turns * seconds


def run(*arguments):
    """Returns the CPU seconds of a whole process, and its last line."""
    began = cpu_seconds()
    done = subprocess.run([sys.executable, "-c", *map(str, arguments)], capture_output=True)
    assert done.returncode == 0, done.stderr
    return cpu_seconds() - began, done.stdout.rstrip().rpartition(b"\n")[2]


def main(hours=24, *names):
    for analysis in (one for one in all_analyses().values() if one.name in names or not names):
        if getattr(analysis.learning, "is_needed", False):
            print(f"{analysis.name}: not timed, since it does no work without a study's model")
            continue
        with tempfile.TemporaryDirectory() as folder:
            paths, _ = write_inputs(analysis, 1, Path(folder))
            _, peak_in_an_hour = run(RUN, "analyse", analysis.name, *paths)
            paths, seconds = write_inputs(analysis, float(hours), Path(folder))
            cpu, peak = run(RUN, "analyse", analysis.name, *paths)
            reading, _ = run(READ, analysis.name, *paths)
        print(
            f"{analysis.name}: {seconds / 3600:.1f} h at {seconds / cpu:,.0f} times real time, "
            f"{cpu / reading:.1f} times the CPU of reading the file; {int(peak) / 1024:.0f} MB, "
            f"{int(peak) / int(peak_in_an_hour):.2f} times that for an hour",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
