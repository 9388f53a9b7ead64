import io
import tracemalloc
import zipfile
from datetime import date

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyapp.errors import Refusal
from studyapp.tables import reading, text
from studyapp.tables.reading import read_table, stream_table
from studyapp.tables.writing import guard, unguard

CLEAN = "code,name,start_s\n007,Zoë Müller,1.5\n"


def read(data, **options):
    rows = read_table("people.csv", data, ["code"], **options)
    return [(row["code"], row["name"], row.decimal("start_s")) for row in rows]


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r").encode(),
        "Code ; Name;Start (s)\r\n007;Zoë Müller;1,5\r\n;;\r\n".encode(),
        "sep=;\ncode;name;start_s\n007;Zoë Müller;1,5".encode(),
        "code\tname\tstart_s\n 007 \tZoe\u0308 Müller\t1.5\n".encode(),
        f"Our study, March\n\n{CLEAN}\n\ncode,name,start_s\n".encode(),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(data):
    assert read(data) == [("007", "Zoë Müller", 1.5)]


def test_a_workbook_keeps_leading_zeros_and_plain_dates():
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet()
    sheet.append(["code", "name", "start_s"])
    sheet.append([7, date(2026, 3, 4), 1.5])
    sheet["A2"].number_format = "000"
    book.save(file)
    assert read(file.getvalue()) == [("007", "2026-03-04", 1.5)]


def test_a_code_page_that_cannot_be_told_is_refused_until_it_is_named():
    data = CLEAN.replace("Zoë Müller", "Участник").encode("cp1251")
    with pytest.raises(Refusal, match="name its encoding"):
        read(data)
    assert read(data, encoding="cp1251") == [("007", "Участник", 1.5)]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"name\nx\n", "no header row with the columns code"),
        (b"code,Code\n1,2\n", "two columns"),
        (b"code,name,start_s\n1,x,1,5\n", "row 2 has more cells"),
        (b"code,name,start_s\n1,x,nan\n", "not a number"),
        (b'code,name,start_s\n1,"x,1\n2,y,2\n', "quote"),
        (b"code,name\n1,a\0b\n", "null character"),
        pytest.param(
            b"code,name\n1," + b"x" * 2**18, r"row 2 has a cell of over .*ers\.$", id="cell"
        ),
        pytest.param(b"code,name\n1," + b"x" * 2**21, "a line of over", id="line"),
        (b"PK\x03\x04junk", "not a workbook"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(data, cause):
    with pytest.raises(Refusal, match=cause):
        read(data)


@given(st.binary(max_size=60) | st.text(',;"\r\n\0a1', max_size=40).map(str.encode))
def test_any_bytes_give_rows_or_a_refusal(tail):
    try:
        rows = read_table("t.csv", b"code,name\n" + tail, ["code"])
    except Refusal:
        return
    assert all(row.number > 1 for row in rows)


@given(st.text("'=+-@\ta1", max_size=6))
def test_guarded_text_is_no_formula_and_comes_back_unchanged(text):
    assert not guard(text).startswith(("=", "+", "-", "@", "\t"))
    assert unguard(guard(text)) == text


@given(st.text("aé\r\n€", max_size=30), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_lines_are_the_same_wherever_a_block_ends(written, encoding):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "BLOCK", 5)
        lines = list(text.text_lines("a.txt", io.BytesIO(written.encode(encoding))))
    assert lines == written.splitlines(keepends=True)


def test_a_streamed_table_takes_no_more_memory_for_being_longer(monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 2**12)

    def peak(rows):
        file = io.BytesIO(b"code,name\n" + b"P01,someone\n" * rows)
        tracemalloc.start()
        assert sum(1 for _ in stream_table("t.csv", file, ["code"])) == rows
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(30_000) < 1.5 * peak(6000)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("MOST_KEPT_ROWS", "5 rows"), ("MOST_KEPT_CELLS", "5 cells"), ("LARGEST_KEPT", "MB")],
)
def test_a_table_too_large_to_keep_is_refused_before_any_row_is_made(monkeypatch, limit, cause):
    monkeypatch.setattr(reading, limit, 5)
    monkeypatch.setattr(reading, "Row", None)
    with pytest.raises(Refusal, match=cause):
        read_table("t.csv", b"code\n" + b"a\n" * 6, ["code"])


def test_a_workbook_that_states_too_few_rows_loses_none():
    book, file, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (["code"], ["a"], ["b", "a note beside the table"]):
        book.active.append(row)
    book.save(file)
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(changed, "w") as new:
        assert b"A1:B3" in old.read("xl/worksheets/sheet1.xml")
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"A1:B3", b"A1:A1"))
    assert [row["code"] for row in read_table("t.xlsx", changed, ["code"])] == ["a", "b"]
