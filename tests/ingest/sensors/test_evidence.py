"""Clocks and units are settled by what a table shows, or asked for."""

import gzip
import io
import tracemalloc
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.sensors.formats import headers, readings, table
from ingest.sensors.formats.bundles import lone_streams
from ingest.sensors.formats.readings import SensorContents, microseconds
from ingest.sensors.formats.table import TableOptions
from studyapp.errors import Refusal
from tests.support.sensor_files import G

NEW_YORK = ZoneInfo("America/New_York")
BEGAN = datetime(2026, 3, 2, 13, tzinfo=UTC)
UNIX = int(BEGAN.timestamp())


def read(text, name="accel.csv", start=BEGAN, columns=""):
    contents = SensorContents()
    data = text.encode() if isinstance(text, str) else text
    streams = lone_streams(name, data, TableOptions(NEW_YORK, start, columns), contents)
    contents.readings = [stream.whole() for stream in streams]
    return contents


def rows(times, header="time,x,y,z", values="0,0,9.8"):
    return "\n".join([header, *(f"{time},{values}" for time in times)])


def seconds(contents):
    return ((contents.readings[0].times - microseconds(BEGAN)) / 1e6).tolist()


STEPS = range(50)


@pytest.mark.parametrize(
    ("heading", "times", "said"),
    [
        ("time", [n / 50 for n in STEPS], ""),
        ("time", [20 * n for n in STEPS], "milliseconds"),
        ("time", [20_000 * n for n in STEPS], "microseconds"),
        ("timeMs", [20 * n for n in STEPS], ""),
        ("time", [7_200_000 + 20 * n for n in STEPS], "first reading"),
        ("time (s)", [86_400 + n / 50 for n in STEPS], "first reading"),
        ("time", [1_200_000_000 + 20 * n for n in STEPS], "milliseconds"),
        ("time", [f"{1_141_000_000 + n / 50:.2f}" for n in STEPS], "first reading"),
        ("time", [1_200 * 10**12 + 20 * 10**6 * n for n in STEPS], "nanoseconds"),
        ("time (ns)", [UNIX * 10**6 + 20 * 10**6 * n for n in STEPS], "first reading"),
        ("time", [UNIX * 10**6 + 20_000 * n for n in STEPS], ""),
        ("time", [f"{46083 + 1 / 3 + n / 50 / 86_400:.10f}" for n in STEPS], "day numbers"),
        ("time", [f"1970-01-01T00:10:{n / 50:06.3f}Z" for n in STEPS], "first reading"),
        ("time,unix_time", [f"{900 + n},{UNIX + n / 50}" for n in STEPS], ""),
        ("time", [f"2026-03-02 13:00:{n / 50:06.3f}" for n in STEPS], "read as UTC"),
        ("date,time", [f"2026-03-02,08:00:{n / 50:06.3f}" for n in STEPS], ""),
        ("time (dmy)", [f"02/03/2026 08:00:{n / 50:06.3f}" for n in STEPS], ""),
    ],
    ids=lambda value: value if isinstance(value, str) else value[1],
)
def test_every_clock_gives_the_same_second_and_a_guess_is_said(heading, times, said):
    contents = read(rows(times, f"{heading},x,y,z"))
    assert seconds(contents) == pytest.approx([n / 50 for n in STEPS], abs=1e-6)
    assert said in " ".join(contents.warnings)
    assert bool(said) == bool(contents.warnings)


def test_a_count_since_switching_on_that_looks_like_a_recent_date_is_doubted():
    contents = read(rows([UNIX * 10**6 + 20 * 10**6 * n for n in STEPS]), start=None)
    assert "time (ns)" in contents.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows(STEPS), r"time \(s\) or time \(ms\)"),
        (rows(range(0, 50_000, 1000), "time,bpm", "60"), r"time \(s\) or time \(ms\)"),
        (rows([n / 50 for n in STEPS], values="10,20,16384"), "no known unit"),
        (rows([n / 50 for n in STEPS], "time,x (g),y (g),z (g)"), "96.1 m/s² at rest"),
        (rows([n / 50 for n in STEPS], "time,gyro_x,gyro_y,gyro_z", "60,25,2"), r"x \(deg/s\)"),
        (f"subject,time,x,y,z\nA,{UNIX},0,0,9.8\nB,{UNIX},0,0,9.8", "several people: A, B"),
        (f"device,time,x,y,z\nleft,{UNIX},0,0,9.8\nright,{UNIX},0,0,9.8", "left, right"),
        (rows([f"{n % 2},{UNIX + n}" for n in STEPS], "id,time,x,y,z"), "id = ignore"),
        (rows([*range(0, 1000, 20), *range(7, 1000, 20)]), "its clock starts again"),
        (
            rows([UNIX]) + "\n" + rows([UNIX + 1], "time,gyro_x,gyro_y,gyro_z"),
            "row 3: another table",
        ),
        (rows([UNIX], "time,x,y,z\ns,counts,counts,counts"), "the unit counts"),
        (rows([UNIX], "time,gx,gy,gz"), "no header row"),
        (f"Participant Number,time,x,y,z\n1,{UNIX},0,0,9.8\n2,{UNIX},0,0,9.8", "people: 1, 2"),
        (f"type,time,x,y,z\nACC,{UNIX},0,0,9.8\nGYRO,{UNIX},0,0,1", "sensors: ACC, GYRO"),
        (rows([UNIX], "zeit,x,y,z"), "a column headed time, and either accel_x"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_a_table_does_not_show_is_asked_for(text, cause):
    with pytest.raises(Refusal, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("header", "values", "said"),
    [
        ("time,gyro_x,gyro_y,gyro_z", "20,8,2", "deg/s"),
        ("time,x,y,z", "0.01,0.2,0.1", "no gravity to show"),
        ("time,x (m/s^2),y (m/s^2),z (m/s^2)", "0,0,1", "If it is in g"),
        ("time,gyro_x,gyro_y,gyro_z", "3,1,0.5", ""),
    ],
)
def test_a_doubtful_unit_is_named(header, values, said):
    warnings = read(rows([UNIX + n / 50 for n in STEPS], header, values)).warnings
    assert (said in " ".join(warnings), bool(warnings)) == (True, bool(said))


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("time,linear_acc_x,linear_acc_y,linear_acc_z,acc_x,acc_y,acc_z", f"1,0,0,1,0,{G}"),
        ("time,userAccX,userAccY,userAccZ,gravity.x,gravity.y,gravity.z", f"{1 / G},0,0,0,0,1"),
    ],
)
def test_a_table_gives_one_acceleration_and_that_has_gravity(header, values):
    (found,) = read(rows([UNIX + n / 50 for n in STEPS], header, values), "motion.csv").readings
    assert (found.has_gravity, found.values[0]) == (True, pytest.approx([1, 0, G]))


@pytest.mark.parametrize(
    "bad",
    [
        b"17724",
        b"1772456400.5,0,0",
        b"1772456400.5,0,err,9.8",
        b"1772456400.5,0,0,9.81772456400.6,0,0,9.8",
        b'1772456400.5,"0,0,9.8',
        b"\xff\xfe\x81garbage\x00\x00",
        b"0,0,0,9.8",
        b"1772456400.5,0,0,1e30",
        b"1772456400.5,0,,9.8",
    ],
)
def test_one_bad_row_costs_a_warning_and_nothing_else(bad):
    lines = rows([UNIX + n / 50 for n in STEPS]).encode().split(b"\n")
    contents = read(b"\n".join([*lines[:9], bad, *lines[9:]]))
    assert seconds(contents) == pytest.approx([n / 50 for n in STEPS], abs=1e-6)
    assert (len(contents.warnings), contents.faults) == (1, [])


def test_many_bad_rows_are_a_fault():
    times = [*(UNIX + n / 50 for n in STEPS), *["later"] * 20]
    assert "20 of 70. The first is row 52" in read(rows(times)).faults[0]


@pytest.mark.parametrize(
    ("local", "utc"),
    [
        ("00:30 01:00 01:30 01:00 01:30 02:00", "04:30 05:00 05:30 06:00 06:30 07:00"),
        ("02:00 01:30 01:00 01:30 01:00 00:30", "07:00 06:30 06:00 05:30 05:00 04:30"),
        ("00:00 01:00 01:00 02:00", "04:00 05:00 06:00 07:00"),
        ("00:50 01:10 01:20", "04:50 05:10 05:20"),
        ("01:40 01:50 02:10", "06:40 06:50 07:10"),
        ("00:45 01:15 01:45 02:15 02:45", "04:45 - - 07:15 07:45"),
    ],
)
def test_the_order_of_the_rows_settles_the_hour_that_repeats(monkeypatch, local, utc):
    monkeypatch.setattr(table, "BLOCK_ROWS", 2)
    lines = (f"2025-11-02 {clock},{60 + at}" for at, clock in enumerate(local.split()))
    contents = read("\n".join(["time,bpm", *lines]))
    (found,) = contents.readings
    clocks = (f"{readings.moment_of(time):%H:%M}" for time in found.times)
    by_row = dict(zip(found.values[:, 0] - 60, clocks, strict=True))
    assert " ".join(by_row.get(at, "-") for at in range(len(local.split()))) == utc
    assert bool(contents.warnings) == ("-" in utc)


def test_gzip_reads_like_the_table_in_it_and_one_cut_short_keeps_its_start():
    text = rows([f"{UNIX + n / 50:.2f}" for n in range(5000)])
    packed = gzip.compress(text.encode())
    assert seconds(read(packed, "accel.csv.gz")) == seconds(read(text))
    cut = read(packed[: len(packed) // 2], "accel.csv.gz")
    assert (1000 < len(seconds(cut)) < 4000, "cut short" in cut.faults[0]) == (True, True)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_table_over_the_limit_is_refused_unread(monkeypatch, pack):
    monkeypatch.setattr(headers, "LARGEST_TABLE", 200)
    with pytest.raises(Refusal, match="Split it"):
        read(pack(rows(STEPS).encode()))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Zeit,A-1,A-2,A-3", "Zeit = time (utc); A-1 = ax (g); A-2 = ay (g); a 3=accel_z (g)"),
        ("", "column 1 = time (utc)\n2 = accel_x\n3 = accel_y\n4 = accel_z"),
    ],
)
def test_a_study_can_say_what_other_columns_mean(header, columns):
    text = rows([f"2026-03-02 13:00:0{n}" for n in range(3)], header, "0,0,1").strip()
    contents = read(text, "wrist.csv", columns=columns)
    assert (seconds(contents), contents.readings[0].values[0, 2]) == ([0, 1, 2], pytest.approx(G))


@given(st.lists(st.integers(0, 5 * 3600), min_size=1, max_size=30))
def test_rows_in_any_order_come_out_sorted_and_no_hour_is_split(times):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "BLOCK_ROWS", 4)
        patch.setattr(readings, "SORTED_AT_ONCE", 3)
        data = rows([UNIX + time for time in times], "time,bpm", "60").encode()
        (stream,) = lone_streams("a.csv", data, TableOptions(NEW_YORK), SensorContents())
        parts = [part.times // 10**6 - UNIX for part in stream.parts()]
    assert np.concatenate(parts).tolist() == sorted(times)
    assert sum(len(set(part // 3600)) for part in parts) == len({time // 3600 for time in times})


def test_a_longer_table_takes_no_more_memory(monkeypatch):
    for module, name, size in [
        (table, "BLOCK_ROWS", 500),
        (readings, "SORTED_AT_ONCE", 500),
        (readings, "SAMPLED_FROM_EACH", 8),
        (readings, "KEPT_IN_MEMORY", 1),
    ]:
        monkeypatch.setattr(module, name, size)

    def peak(count):
        file = io.BytesIO(rows(range(UNIX, UNIX + 10 * count, 10)).encode())
        tracemalloc.start()
        (stream,) = lone_streams("acc.csv", file, TableOptions(NEW_YORK), SensorContents())
        assert sum(len(part.times) for part in stream.parts()) == count
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(50_000) < 1.3 * peak(8000)


def test_a_pulse_on_a_clock_since_switching_on_is_placed_at_its_start():
    text = rows([1200 * 10**12 + n * 10**9 for n in range(3)], "time (ns),bpm", "60")
    assert seconds(read(text)) == [0, 1, 2]
    with pytest.raises(Refusal, match=r"time \(us\) or time \(ns\)"):
        read(text.replace(" (ns)", ""))


def test_seconds_that_could_nearly_be_milliseconds_are_doubted():
    assert "read as seconds" in read(rows([250 * n for n in STEPS], "time,bpm", "60")).warnings[0]


def test_a_row_of_units_under_the_header_is_read():
    text = rows([0, 20], "time,gyro_x,gyro_y,gyro_z\nms,deg/sec,deg/s,°/s", "180,90,0")
    contents = read(text)
    assert (seconds(contents), contents.warnings) == ([0, 0.02], [])
    assert contents.readings[0].values[0] == pytest.approx([np.pi, np.pi / 2, 0])


def test_a_row_counter_or_an_activity_is_not_a_second_person():
    lines = [f"{n},{'rest' if n < 9 else 'walk'},{UNIX + n / 50}" for n in STEPS]
    assert len(seconds(read(rows(lines, "record_id,type,time,x,y,z")))) == 50


def test_a_workbook_with_readings_on_two_sheets_is_refused():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet, heading in [(book.active, "bpm"), (book.create_sheet(), "battery")]:
        sheet.append(["time", heading])
        sheet.append([UNIX, 60])
    book.save(file)
    with pytest.raises(Refusal, match="several sheets"):
        read(file.getvalue(), "watch.xlsx")
