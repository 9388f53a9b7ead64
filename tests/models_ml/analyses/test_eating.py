import json

import numpy as np
import pytest

from models_ml.analyses.eating import ANALYSIS
from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.eating import RATE, model, training
from models_ml.analyses.parts.model_file import read_arrays
from models_ml.analyses.parts.steps.generated import walking
from studyapp.errors import Refusal
from tests.support import wrist_motion
from tests.support.analyses import motion_table
from tests.support.lab import read_csv, tussis

pytestmark = pytest.mark.once

STEP = wrist_motion.RATE // RATE
RNG = np.random.default_rng(1)
MEAL = wrist_motion.meal(130, RNG)[::STEP]
WALK = walking(260)[::STEP][: 130 * RATE]
TRUTH = "file,start_s,end_s,label\nday.csv,0,130,Lunch\nday.csv,130,260,walk\n"


def analysed(motion, method="default", arrays=None):
    return list(ANALYSIS.methods[method]([Block(0, RATE, motion)], Context(arrays)))


@pytest.mark.parametrize("method", ANALYSIS.methods)
def test_each_window_is_1_in_a_meal_and_0_on_a_walk(method):
    values = analysed(np.vstack([MEAL[: 60 * RATE], WALK[: 60 * RATE]]), method)
    assert [(one.start_s, one.value) for one in values] == [(10 * n, n < 6) for n in range(12)]
    assert min(one.quality for one in values) >= ANALYSIS.least_quality


@pytest.mark.parametrize("worn", [wrist_motion.OTHER_WRIST, wrist_motion.UPSIDE_DOWN])
def test_the_wrist_and_the_way_up_change_nothing(worn):
    assert analysed(MEAL * worn) == [pytest.approx(one) for one in analysed(MEAL)]


@pytest.mark.parametrize(
    ("seconds", "ends"), [(7, []), (9, [9]), (24, [10, 24]), (26, [10, 20, 26])]
)
def test_the_windows_cover_the_motion_to_its_end(seconds, ends):
    assert [one.end_s for one in analysed(MEAL[: seconds * RATE])] == ends


@pytest.mark.parametrize("up", [(0, 0, 9.8), (-2, -9.5, 0), (-4, -8, -4)])
def test_a_watch_on_a_table_is_not_eating_in_any_posture(up):
    assert {one.value for one in analysed(wrist_motion.lying(40, RNG, up)[::STEP])} == {0}


def test_motion_with_no_gravity_is_refused(tmp_path):
    (path := tmp_path / "linear.csv").write_bytes(motion_table(WALK - WALK.mean(axis=0), RATE))
    code, out, err = tussis("analyse", "eating", path)
    assert (code, read_csv(out)) == (1, [])
    assert "linear.csv: The acceleration has no gravity" in err


def test_a_sensor_that_drops_to_zero_leaves_a_gap():
    values = analysed(np.vstack([MEAL[: 20 * RATE], np.zeros((10 * RATE, 6))]))
    assert [one.quality > 0 for one in values] == [True, True, False]


def trained(folder, truth, *labels):
    (folder / "day.csv").write_bytes(motion_table(np.vstack([MEAL, WALK])[:, :3], RATE))
    (folder / "truth.csv").write_text(truth)
    return tussis("train_eating", folder, "--out", folder / "own.npz", "--eating", *labels)


def test_a_trained_model_learns_the_labels_that_it_is_told(tmp_path, monkeypatch):
    monkeypatch.setitem(training.SETTINGS, "max_iter", 20)
    _, out, err = trained(tmp_path, TRUTH + "day.csv,900,990,walk\n", "walk")
    assert json.loads(out)["eating_minutes"] == 2.2
    assert "row 4 was passed over" in err
    _, out, _ = tussis("analyse", "eating", tmp_path / "day.csv", "--model", tmp_path / "own.npz")
    assert [float(row["value"]) for row in read_csv(out)] == [0] * 13 + [1] * 13


@pytest.mark.parametrize(
    ("truth", "label", "cause"),
    [
        (TRUTH, "dinner", "No motion is labelled dinner"),
        (TRUTH.replace(",0,130", ",100,130"), "lunch", "needs 2 minutes of eating"),
        (TRUTH.replace(",0,130", ",140,130"), "lunch", "row 2: start_s"),
        (TRUTH.replace(",130,260", ",100,260"), "lunch", "rows 2 and 3 overlap"),
        (TRUTH + "gone.csv,0,60,walk\n", "lunch", "Cannot read gone.csv"),
    ],
)
def test_training_refuses_by_cause(tmp_path, truth, label, cause):
    code, _, err = trained(tmp_path, truth, label)
    assert (code, (tmp_path / "own.npz").exists()) == (1, False)
    assert cause in err


@pytest.mark.parametrize("name", ["children", "feature", "baseline", "kind"])
def test_a_damaged_model_is_refused(name):
    arrays = read_arrays(model.SHIPPED)
    arrays[model.PREFIX + name] = np.full(arrays[model.PREFIX + "feature"].shape, 999)
    with pytest.raises(Refusal, match="damaged"):
        analysed(MEAL, arrays=arrays)
