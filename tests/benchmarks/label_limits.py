"""Peak memory of label imports, and each limit just over it, under a cap of 1 GB. Linux only.

Times are of the processor, and include starting the command.

Usage: python -m tests.benchmarks.label_limits [--refusals | --tables | --largest]
"""

import json
from datetime import UTC, datetime, timedelta

from annotation.formats import limits
from tests.benchmarks import scratch_site
from tests.benchmarks.capped import measure, run_parts, written, zip_of
from tests.support.label_files import TABLE, eaf, region, text_grid

RECORDINGS, USUAL_ROWS = 1000, 20_000
WEEK = 7 * 24 * 3600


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


def import_labels(title, slug, path):
    measure(title, "import_labels", slug, path)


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
        import_labels(title + size, "over", path)


def tables(folder):
    for rows in (USUAL_ROWS, 10 * USUAL_ROWS):
        new_study(f"table-{rows}")
        import_labels(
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
        import_labels(title, slug, path)


def json_list(items):
    for number, item in enumerate(items):
        yield ("," if number else "[") + json.dumps(item)
    yield "]"


if __name__ == "__main__":
    run_parts(refusals, tables, largest)
