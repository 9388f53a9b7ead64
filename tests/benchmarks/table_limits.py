"""Peak memory of table imports, and each limit just over it, under a cap of 1 GB. Linux only.

Usage: python -m tests.benchmarks.table_limits [--refusals | --tables | --largest]
"""

import gzip
import shutil
import struct
import zipfile
from itertools import chain

import numpy as np
import openpyxl

from ingest.sensors.formats import archives, headers, readings
from studyapp.tables import cells, reading, text
from tests.benchmarks.capped import measure, run_parts, written, zip_of
from tests.support.sounds import RATE, encoded, room

START_MS = 1_772_456_400_000
USUAL_READINGS, USUAL_DIARY = 1_150_000, 1500  # A 50 MB table; 16 people for 3 months.


def new_study(slug):
    from studyapp.participants.enrollment import enroll
    from studyapp.studies.creation import create_study

    study = create_study(slug)
    for number in range(16):
        enroll(study, code=f"P{number}")


def import_data(title, slug, path):
    measure(title, "import_recordings", slug, path, "--participant", "P1")


def motion(rows, step_ms=20):
    rng = np.random.default_rng(0)
    values = [f"{x:.6f},{y:.6f},{9.8 + z:.6f}\n" for x, y, z in rng.normal(0, 0.5, (9973, 3))]
    yield "time,x,y,z\n"
    yield from (f"{START_MS + int(row * step_ms)},{values[row % 9973]}" for row in range(rows))


def diary(rows):
    yield "participant,started_at,ended_at,state\n"
    for row in range(rows):
        start = START_MS - 3_600_000 * (row // 16)
        yield f"P{row % 16},{start},{start + 600_000},not_worn\n"


def sparse(path, beginning, size):
    with path.open("wb") as file:
        file.write(beginning)
        file.truncate(size)
    return path


def refusals(folder):
    new_study("over")
    wide = ",".join(f"c{n}" for n in range(99))
    book = openpyxl.Workbook()
    book.active["A1"], book.active.cell(cells.MOST_CELLS // 5 + 1, 5).value = "code", "stray"
    book.save(folder / "cells.xlsx")
    for title, path in {
        "2,000,001 rows": written(folder / "a.csv", ["code\n", "P1\n" * 2_000_001]),
        "one row too many": written(
            folder / "b.csv", ["code\n", "P1\n" * (reading.MOST_KEPT_ROWS + 1)]
        ),
        "a row too many cells": written(
            folder / "c.csv",
            [f"code,{wide}\n", f"P1,{wide}\n" * (reading.MOST_KEPT_CELLS // 100 + 1)],
        ),
        "a byte too large": sparse(folder / "d.csv", b"code\n", reading.LARGEST_KEPT + 1),
        "a cell too long": written(folder / "e.csv", ["code\n", "x" * (2**17 + 1)]),
        "a line too long": written(folder / "f.csv", ["code\n", "x," * text.LONGEST_LINE]),
        "a workbook with too many cells": folder / "cells.xlsx",
        "a workbook a byte too large": zip_of(
            folder / "g.xlsx", [("xl/sharedStrings.xml", bytes(cells.LARGEST_WORKBOOK + 1))]
        ),
    }.items():
        measure(f"participants: {title}", "import_participants", "over", path)

    large = sparse(folder / "accel.csv", "".join(motion(9)).encode(), headers.LARGEST_TABLE + 1)
    with large.open("rb") as plain, gzip.open(folder / "accel.csv.gz", "wb", 1) as packed:
        shutil.copyfileobj(plain, packed)
    flac = bytearray(encoded(room(1), "flac"))
    flac[21:26] = struct.pack(">Q", 0xF0 << 32 | 7 * 86_400 * RATE + 1)[3:]
    (folder / "20260302T080000Z.flac").write_bytes(flac)
    members = ((f"{n}.csv", "") for n in range(archives.MOST_MEMBERS + 1))
    listed = ((f"{n:0200}", "") for n in range(archives.LARGEST_LIST // 246 + 1))
    dense = motion(readings.MOST_IN_AN_HOUR + 1, 0.8)
    for title, path in {
        "a sensor table a byte too large": large,
        "the same, as gzip": folder / "accel.csv.gz",
        "one reading too many in an hour": written(folder / "dense accel.csv", dense),
        "a ZIP with one file too many": zip_of(folder / "many.zip", members),
        "a ZIP with too long a list": zip_of(folder / "list.zip", listed),
        "a ZIP that grows too much": zip_of(folder / "grows.zip", [("a.csv", bytes(2**27))]),
        "a ZIP that unpacks to too much": claiming(
            folder / "huge.zip", archives.LARGEST_UNPACKED + 1
        ),
        "audio a sample over 7 days": folder / "20260302T080000Z.flac",
    }.items():
        import_data(title, "over", path)


def claiming(path, size):
    """A ZIP whose list says that it holds so many bytes, packed to half."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.wav", "")
        archive.filelist[0].file_size, archive.filelist[0].compress_size = size, size // 2
    return path


def tables(folder):
    for times in (0, 1, 10):
        new_study(slug := f"times-{times}")
        path = written(folder / "accel.csv", motion(times * USUAL_READINGS or 10))
        import_data(f"a sensor table of {path.stat().st_size / 1e6:.0f} MB", slug, path)
        rows = times * USUAL_DIARY or 10
        path = written(folder / "diary.csv", diary(rows))
        measure(f"a diary of {rows:,} rows", "import_diary", slug, path)


def largest(folder):
    """What takes the most memory within the limits."""
    new_study("largest")
    path = written(folder / "accel.csv", motion(readings.MOST_IN_AN_HOUR, 0.8))
    import_data("the most readings in an hour", "largest", path)
    rows = (
        f"P1/{n:040}.wav,P1,{START_MS + n},one,two,three\n" for n in range(reading.MOST_KEPT_ROWS)
    )
    path = written(folder / "list.csv", chain(["file,participant,started_at,a,b,c\n"], rows))
    measure("the longest list of recordings", "import_recordings", "largest", path, "--preview")


if __name__ == "__main__":
    run_parts(refusals, tables, largest)
