"""Peak memory of label imports, and each limit just over it, under a cap of 1 GB. Linux only.

Times are of the processor, and include starting the command.

Usage: python -m tests.benchmarks.label_limits [--refusals | --tables | --largest]
"""

import json
import resource
import subprocess
import sys
import zipfile
from datetime import UTC, datetime, timedelta

from annotation.formats import limits
from tests.benchmarks import scratch_site
from tests.support.label_files import TABLE, eaf, region, text_grid

CAP = 2**30
RECORDINGS, USUAL_ROWS = 1000, 20_000
WEEK = 7 * 24 * 3600
# Prints its own peak, since a child's rusage starts from its parent's.
RUN = """
import atexit, re, runpy
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print(peak()))
runpy.run_module("studyapp", run_name="__main__")
"""


def new_study(slug):
    """Its recordings are P1/0.mp3 and onwards, of which the first is a week long."""
    from studyapp.participants.enrollment import enroll
    from studyapp.studies.creation import create_study

    person = enroll(create_study(slug), code="P1")
    first = datetime(2026, 3, 2, tzinfo=UTC)
    starts = [first + timedelta(minutes=10 * step) for step in range(RECORDINGS)]
    week = scratch_site.recordings_at(person, starts)[0]
    week.samples = WEEK * 16_000
    week.save()


def cpu_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def measure(title, slug, path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))

    began = cpu_seconds()
    command = [sys.executable, "-c", RUN, "import_labels", slug, path]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    *said, peak = done.stdout.splitlines()
    line = (done.stderr.strip().splitlines()[-1:] or said)[0].removeprefix("CommandError: ")
    print(f"{title:44}{cpu_seconds() - began:6.1f} s{int(peak) / 1000:6.0f} MB  {line[:130]}")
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


def table(rows):
    """The rows take turns among the recordings, which is the worst order for memory."""
    yield TABLE
    for row in range(rows):
        start = row // RECORDINGS % 230 / 2
        yield f"P1/{row % RECORDINGS}.mp3,{start},{start + 0.3},cough\n"


def track(rows):
    return "".join(f"{2 * at}\t{2 * at + 0.3}\tcough\n" for at in range(rows))


def padded(text, size):
    return [text, " " * (size - len(text))]


def refusals(folder):
    new_study("over")
    document, most = limits.LARGEST_DOCUMENT, limits.MOST_ROWS
    repetitive = "1.000000\t2.000000\tcough\n" * 20_000 + track(500)
    many_bytes = ((f"{n}.txt", repetitive) for n in range(2400))
    many_rows = ((f"{n}.txt", track(10_000)) for n in range(170))
    many = folder / "many"
    many.mkdir()
    for number in range(limits.MOST_FILES + 1):
        (many / f"{number}.txt").touch()
    annotations = [{"result": [region(1, 2)] * (document // 100)}]
    task = json.dumps([{"data": {"audio": "P1/0.mp3"}, "annotations": annotations}])
    cases = {
        "a table of 2,000,001 rows": written(folder / "huge.csv", table(2_000_001)),
        f"a table of {most + 1:,} rows": written(folder / "over.csv", table(most + 1)),
        "a ZIP of 1.7 million labels": zip_of(folder / "rows.zip", many_rows),
        "a ZIP that unpacks to over 1 GB": zip_of(folder / "bytes.zip", many_bytes),
        "a byte over the total size": written(
            folder / "wide.csv", padded(TABLE, limits.LARGEST_TOTAL + 1)
        ),
        "one file too many": many,
        "one label too many for a recording": written(
            folder / "0.txt", track(limits.MOST_ROWS_OF_A_RECORDING + 1)
        ),
        "a TextGrid a byte too large": written(
            folder / "0.TextGrid", padded(text_grid(), document + 1)
        ),
        "an ELAN file a byte too large": written(
            folder / "0.eaf", padded(eaf({}, []), document + 1)
        ),
        "a Label Studio task that is too large": written(folder / "task.json", [task]),
        "101 new labels": written(folder / "1.txt", (f"1\t2\tword {n}\n" for n in range(101))),
    }
    for title, path in cases.items():
        size = f" ({path.stat().st_size / 1e6:.0f} MB)" if path.suffix == ".zip" else ""
        measure(title + size, "over", path)


def tables(folder):
    for rows in (USUAL_ROWS, 10 * USUAL_ROWS):
        new_study(f"table-{rows}")
        measure(
            f"a table of {rows:,} rows", f"table-{rows}", written(folder / "t.csv", table(rows))
        )


def largest(folder):
    """What takes the most memory within the limits: all that one recording can have."""
    rows = limits.MOST_ROWS_OF_A_RECORDING
    coughs = {"cough": {at: (2 * at, 2 * at + 1, "cough") for at in range(rows)}}
    slots = [2000 * at + edge for at in range(rows) for edge in (0, 300)]
    elan = eaf(coughs, slots, 'MEDIA_URL="file:///P1/0.mp3"')
    data = ({"audio": f"P1/{n % RECORDINGS}.mp3", "notes": "x" * 4000} for n in range(100_000))
    tasks = ({"data": one, "annotations": [{"result": []}]} for one in data)
    for slug, title, path in (
        ("elan", f"an ELAN file of {rows:,} labels", written(folder / "x.eaf", elan)),
        ("tasks", "400 MB of Label Studio's JSON", written(folder / "x.json", json_list(tasks))),
    ):
        new_study(slug)
        measure(title, slug, path)


def json_list(items):
    for number, item in enumerate(items):
        yield ("," if number else "[") + json.dumps(item)
    yield "]"


def main():
    scratch_site.start()
    for part in (refusals, tables, largest):
        if sys.argv[1:] in ([], [f"--{part.__name__}"]):
            part(scratch_site.scratch_folder())


if __name__ == "__main__":
    main()
