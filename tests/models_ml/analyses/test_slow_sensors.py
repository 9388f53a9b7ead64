"""A sensor that is too slow for an analysis leaves a gap, and is never resampled into values."""

import csv

import numpy as np
import pytest

from ingest.sensors.formats.readings import Readings
from models_ml.analyses.parts.inputs import quick_enough
from models_ml.models import AnalysisValue
from tests.support.analyses import START, motion_table, piezo_table, switch_on
from tests.support.lab import run_jobs, tussis

pytestmark = pytest.mark.once


def wrist(seconds, rate, start=0):
    samples = np.random.default_rng(0).normal([0, 0, 9.8], 0.5, (seconds * rate, 3))
    return motion_table(samples, rate, start)


def slowing_wrist(start=0):
    """A minute at 20 readings a second, and then one at 4."""
    return b"\n".join([wrist(60, 20, start), wrist(60, 4, start + 60).partition(b"\n")[2]])


@pytest.mark.parametrize("name", ["eating", "pills", "steps", "swallows"])
def test_a_file_that_is_all_too_slow_is_refused(name, tmp_path):
    table = piezo_table(np.arange(240.0) % 7, 4) if name == "swallows" else wrist(60, 4)
    (path := tmp_path / "slow.csv").write_bytes(table)
    code, _, err = tussis("analyse", name, str(path))
    assert code == 1
    assert "needs at least 8" in err


def test_the_slow_part_of_a_file_is_left_out_with_a_warning(tmp_path):
    (path := tmp_path / "slowing.csv").write_bytes(slowing_wrist())
    _, out, err = tussis("analyse", "eating", str(path))
    ends = [float(row["end_s"]) for row in csv.DictReader(out.splitlines())]
    assert max(ends) == pytest.approx(60, abs=2)
    assert "slower ones were left out" in err


def test_the_slow_part_of_an_hour_is_a_gap_in_a_study(lab):
    lab.upload(slowing_wrist(START), "motion.csv", "P1")
    run_jobs()
    switch_on(lab, "eating")
    assert AnalysisValue.objects.latest("end").end - START == pytest.approx(60, abs=2)


def test_a_sensor_that_loses_a_fifth_of_its_readings_is_not_slow():
    times = np.flatnonzero(np.random.default_rng(0).random(6000) > 0.2) * 100_000
    readings = Readings("accelerometer", times, np.zeros((len(times), 3), np.float32))
    assert len(quick_enough(readings, 8).times) == len(times)
