"""A piezo sensor's readings, from a table to an export."""

from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ingest.audio.spans import Span
from ingest.sensors import chunks
from ingest.sensors.alignment import for_drawing
from ingest.sensors.formats.bundles import read_lone_table
from tests.support.analyses import START, piezo_table
from tests.support.lab import FIRST_START, read_csv, run_jobs, tussis
from tests.support.sensor_files import zipped

pytestmark = pytest.mark.once


def read(name, header, row):
    text = "\n".join([header, *(f"{50 * step},{row}" for step in range(60))])
    return read_lone_table(name, text.encode(), ZoneInfo("UTC"), FIRST_START).readings


@pytest.mark.parametrize(
    ("name", "heading", "value"),
    [
        ("a.csv", "piezo", -0.25),
        ("a.csv", "Piezo (mV)", 1650),
        ("a.csv", "piezo [µV]", 30_000),
        ("a.csv", "Piezo (ADC counts)", 2**23 + 1),
        ("piezo_sensor.csv", "Voltage (V)", 1.5),
        ("P1/Piezo/monday.csv", "value", 512),
    ],
)
def test_it_is_kept_as_it_came_in_any_unit(name, heading, value):
    (readings,) = read(name, f"time,{heading}", value)
    assert readings.sensor == "piezo"
    assert readings.values.tolist() == [[value]] * 60
    assert set(np.diff(readings.times)) == {50_000}


def test_its_name_does_not_change_how_another_sensor_is_read():
    (readings,) = read("accelerometer/piezo.csv", "time,x,y,z,voltage", "0,0,9.8,3.7")
    assert readings.sensor == "accelerometer"


def test_it_is_stored_once_shown_and_exported_with_its_gaps(lab, tmp_path):
    recording = lab.record()
    lab.set(sensor_columns="A0 = piezo")
    first = piezo_table(np.full(100, 0.00021), 100, START)
    later = piezo_table(np.full(100, 0.00034), 100, START + 2.005).replace(b"piezo", b"A0")
    lab.upload(first, "first.csv")
    lab.upload(zipped({"again.csv": first, "later.csv": later}), "both.zip")
    run_jobs()
    stored = [chunks.load(chunk) for chunk in lab.participant().sensor_chunks.all()]
    assert [(one.sensor, len(one.times)) for one in stored] == [("piezo", 100)] * 2
    assert "Piezo" in lab.coordinator.get(f"{lab.url}participants/{lab.participant().pk}/").text
    assert for_drawing(recording, Span(0, recording.samples)) == {"rate": 20}
    assert tussis("export", lab.study.slug, tmp_path / "out", "--motion")[0] == 0
    rows = read_csv((tmp_path / "out/piezo.csv").read_text())
    assert {(int(float(row["start_s"])), row["piezo"]) for row in rows} == {
        (0, "0.00021"),
        (2, "0.00034"),
    }


def test_a_second_sensor_is_kept_apart_however_small_its_signal(lab):
    for level in (0.0002, 0.0003):
        lab.upload(piezo_table(np.full(100, level), 20, START), f"{level}.csv")
        run_jobs()
    assert sorted(lab.participant().sensor_chunks.values_list("place", flat=True)) == ["", "second"]
