"""Each parser that is ours, given good input with random damage, reads it or says why not."""

import io
import json
import math
import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annotation.formats.reading import read_label_files
from ingest.audio.decoding import Decoder
from ingest.recordings.playback import _ranged
from ingest.sensors.formats import bundles
from ingest.sensors.formats.archives import opened
from ingest.sensors.formats.audio_starts import audio_start
from studyapp.errors import Refusal
from studyapp.file_times.names import time_in_name
from studyapp.participants.table import read_participants
from studyapp.times import parse_date, parse_time
from tests.support.lab import FIRST_START
from tests.support.label_files import RAVEN, RAVEN_SEVERAL, SHORT_GRID, STUDIO, eaf
from tests.support.sensor_files import phyphox, sensor_logger, zipped
from tests.support.sounds import encoded, room

ZONE = ZoneInfo("America/Toronto")
AWKWARD = [
    *("", "-1", "0", "1e999", "1e300", "nan", "9" * 30, "9" * 5000, "²", "٣", "0001", "9999"),
    *('"', ",", "\t", "\n", "\r", "\0", "\ufeff", "[]", "{}", "null", "true", '"\\ud800"', "../"),
]
LABEL_FILES = {
    "a.csv": "file,start_s,end_s,label,source\na.wav,1,2.5,cough,participant\nb.wav",
    "a.txt": "7,0\t7,5\tcough\r\n\\\t210.5\t3980\r\n9\t10\tsneeze",
    "a.tsv": "filename\tonset\toffset\tevent_label\na.wav\t1\t2\tcough",
    "a.TextGrid": SHORT_GRID,
    "a.selections.txt": RAVEN,
    "b.selections.txt": RAVEN_SEVERAL,
    "a.json": json.dumps(STUDIO),
    "a.eaf": eaf(
        {"a": {"x": (0, 1, "cough"), "y": (1, 2, "")}, "b": {"z": ("y", "c")}}, [5, None, 9]
    ),
}


@st.composite
def damaged(draw, text):
    """With a few of its words, numbers or marks replaced, or its end cut off."""
    parts = re.findall(r'"[\w ]*"|\d+(?:\.\d+)?|[^\W\d]+|.', text, re.DOTALL)
    for at in draw(st.lists(st.integers(0, len(parts) - 1), min_size=1, max_size=3)):
        parts[at] = draw(st.sampled_from(AWKWARD) | st.sampled_from(parts) | st.text(max_size=3))
    return "".join(parts[: draw(st.none() | st.none() | st.integers(0, len(parts)))])


@st.composite
def damaged_bytes(draw, data, within):
    data = bytearray(data)
    for at in draw(st.lists(st.integers(-within, within), min_size=1, max_size=4)):
        data[at % len(data)] = draw(st.sampled_from([0, 1, 127, 255]) | st.integers(0, 255))
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])


@pytest.mark.parametrize("name", LABEL_FILES)
@given(st.data())
def test_label_files(name, data):
    assert read_label_files({name: LABEL_FILES[name].encode()})
    with suppress(Refusal):
        for row in read_label_files({name: data.draw(damaged(LABEL_FILES[name])).encode()}):
            assert all(map(math.isfinite, (row.start_s, row.end_s)))
            assert all(isinstance(text, str) for text in (row.file, row.label, row.source))
            assert "\0" not in (row.file + row.label).encode().decode()


@given(
    damaged('code;name;enrolled_on\nP1;"Zoë; Jr";2026-03-02\nP2;;3/4/2026'),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_tables(text, encoding):
    with suppress(Refusal):
        rows = read_participants("a.csv", text.encode(encoding, "replace"))
        assert not any("\0" in cell for row in rows for cell in row.cells.values())


def workbook():
    (book := openpyxl.Workbook()).active.append(["code"])
    book.active.append(["P1"])
    book.save(file := io.BytesIO())
    return file.getvalue()


@settings(max_examples=40)
@given(damaged_bytes(workbook(), 2500))
def test_workbooks(data):
    with suppress(Refusal):
        assert [row["code"] for row in read_participants("a.xlsx", data)] == ["P1"]


@settings(max_examples=300)
@given(
    st.sampled_from(
        [
            "2026-03-08T02:30:00.5+05:30",
            "3/14/2026 8:00 PM",
            "1772438400",
            "P1/20260302T080000Z.wav",
        ]
    ).flatmap(damaged)
)
def test_times(text):
    with suppress(Refusal):
        assert 1900 < parse_date(text).year < 3000
    for parse in (parse_time, time_in_name):
        with suppress(Refusal):
            if moment := parse(text, ZONE):
                assert moment.utcoffset() == timedelta(0)
                assert 1900 < moment.year < 3000


@given(
    st.datetimes(datetime(2005, 1, 1), datetime(2099, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
    st.sampled_from([UTC, ZONE, ZoneInfo("Asia/Kolkata")]),
)
def test_undamaged_times_are_read_exactly(moment, zone):
    local = moment.astimezone(zone)
    assert parse_time(local.isoformat(), ZONE) == moment
    assert parse_date(local.isoformat()) == local.date()
    assert time_in_name(f"P1/{local:%Y%m%dT%H%M%S.%f%z}.wav", ZONE) == moment


@pytest.mark.parametrize(
    "files",
    [
        {"hr.csv": "time,bpm\n1772438400,60\n1772438401,61"},
        {"gyro.csv": "time,x,y,z\n2026-03-02 08:00:00.1,1,2,3\n2026-03-02 08:00:00.2,1,2,3"},
        sensor_logger("ios", -1),
        phyphox(";", ","),
    ],
    ids=["pulse", "plain", "sensor logger", "phyphox"],
)
@given(st.data())
def test_sensor_data(files, data):
    def read(files):
        with opened(io.BytesIO(zipped(files)), "a.zip") as bundle:
            audio_start(bundle)
            return bundles.read_bundle(bundle, ZONE, FIRST_START).readings

    files = {name: "\n".join(text.splitlines()[:5]) for name, text in files.items()}
    assert read(files)
    name = data.draw(st.sampled_from(sorted(files)))
    with suppress(Refusal):
        for readings in read(files | {name: data.draw(damaged(files[name]))}):
            assert len(readings.times) == len(readings.values)
            assert np.isfinite(readings.values).all()


@given(damaged_bytes(zipped({"a.txt": LABEL_FILES["a.txt"]}), 100))
def test_zips(data):
    with suppress(Refusal):
        assert [row.start_s for row in read_label_files({"a.zip": data}) if row.label] == [7, 9]


@pytest.mark.parametrize("kind", ["wav", "flac", "mp3", "ogg", "m4a", "webm"])
@settings(max_examples=40)
@given(st.data())
def test_audio(kind, data):
    audio = np.sin(np.arange(4000, dtype=np.float32)) / 2
    options = {"fflags": "+bitexact"} if kind == "webm" else {}
    damage = data.draw(damaged_bytes(encoded(audio, kind, **options), 64))
    with suppress(Refusal):
        assert all(np.isfinite(block).all() for block in Decoder(io.BytesIO(damage)))


def test_damage_that_a_longer_search_found():
    wav, archive = bytearray(encoded(room(1))), bytearray(zipped({"a.txt": "1\t2\tcough"}))
    wav[34], archive[-3] = 57, 1
    with pytest.raises(Refusal, match="64-bit"):
        list(Decoder(io.BytesIO(wav)))
    with pytest.raises(Refusal, match="list of files is damaged"):
        read_label_files({"a.zip": bytes(archive)})


@given(damaged("bytes=10-19"))
def test_ranges(header):
    reply = _ranged(body := bytes(range(100)), header)
    first, last = map(int, re.findall(r"(\d+)-(\d+)", f"{reply.headers} 0-99")[0])
    assert reply.content == (b"" if reply.status_code == 416 else body[first : last + 1])
