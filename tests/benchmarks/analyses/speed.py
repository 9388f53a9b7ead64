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
from tests.support.analysis_examples import example_of

EVERY_NTH_ROW = 4
# Only reads the file, as the baseline.
READ = """
import sys
from pathlib import Path
from models_ml.analyses import analysis_named
from models_ml.analyses.parts.loose_files import blocks_of
for _ in blocks_of(Path(sys.argv[2]), analysis_named(sys.argv[1]).reads, []): pass
"""


def write_input(analysis, hours, folder):
    """Returns the file and its seconds."""
    samples, rate, _ = example_of(analysis.name)
    seconds = len(samples) / rate
    turns = round(hours * 3600 / seconds)
    if analysis.reads.kind == "audio":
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
        with tempfile.TemporaryDirectory() as folder:
            path, _ = write_input(analysis, 1, Path(folder))
            _, peak_in_an_hour = run(RUN, "analyse", analysis.name, path)
            path, seconds = write_input(analysis, float(hours), Path(folder))
            cpu, peak = run(RUN, "analyse", analysis.name, path)
            reading, _ = run(READ, analysis.name, path)
        print(
            f"{analysis.name}: {seconds / 3600:.1f} h at {seconds / cpu:,.0f} times real time, "
            f"{cpu / reading:.1f} times the CPU of reading the file; {int(peak) / 1024:.0f} MB, "
            f"{int(peak) / int(peak_in_an_hour):.2f} times that for an hour",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
