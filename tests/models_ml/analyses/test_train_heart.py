import json

import numpy as np
import pytest
import soundfile

from models_ml.analyses.parts.heart import RATE, generated, network
from models_ml.analyses.parts.heart.bands import FEATURES
from models_ml.analyses.parts.heart.marked import Mark, Marked, marked_recordings
from models_ml.analyses.parts.heart.model import SHIPPED
from models_ml.analyses.parts.heart.network import NOISE, UNKNOWN
from models_ml.analyses.parts.heart.semi_markov import DIASTOLE, S1, S2, SYSTOLE
from models_ml.analyses.parts.model_file import read_arrays
from tests.support.lab import read_csv, tussis

pytestmark = pytest.mark.once
HEADER = "file,start_s,end_s,label,split\n"


@pytest.fixture
def folder(tmp_path):
    beats = generated.beat_times(12, 72, 20)[:-1]
    soundfile.write(tmp_path / "a.wav", generated.heart_sounds(beats, 12, RATE), RATE)
    rows = [f"a.wav,{at},{at + generated.S1_S},s1,train\n" for at in beats]
    rows += [f"a.wav,{at},{at + 0.09},S2,train\n" for at in beats + generated.systole_s(beats)]
    (tmp_path / "truth.csv").write_text(HEADER + "".join(rows) + "unread.wav,0,1,noise,test\n")
    return tmp_path


def train(folder, out="model.npz", *options):
    return tussis("train_heart", folder, "--out", folder / out, "--steps", 2, *options)


def test_a_trained_model_is_used_in_place_of_the_shipped_one(folder):
    code, out, err = train(folder, "model.npz", "--steps", 40)
    assert code == 0, err
    assert json.loads(out)["recordings"] == 1
    analyse = "analyse", "heart", folder / "a.wav", "--least-quality", 0
    for method in ("default", "tailor"):
        rows = read_csv(tussis(*analyse, "--method", method, "--model", folder / "model.npz")[1])
        rates = [float(row["value"]) for row in rows if row["metric"] == "beats_per_minute"]
        assert np.median(rates) == pytest.approx(72, rel=0.05)
        assert rows != read_csv(tussis(*analyse, "--method", method)[1])


def test_the_same_seed_gives_the_same_file(folder):
    for name, seed in ("1.npz", 0), ("2.npz", 0), ("3.npz", 1):
        train(folder, name, "--seed", seed)
    first, again, other = ((folder / f"{number}.npz").read_bytes() for number in (1, 2, 3))
    assert first == again != other


def test_every_row_is_used_where_there_is_no_split(folder):
    (folder / "truth.csv").write_text("file;start_s;end_s;label\na.wav;0,5;0,6;s1\n")
    assert [one.marks for one in marked_recordings(folder)] == [[(0.5, 0.6, S1)]]


def test_a_gap_is_a_state_only_between_one_sound_and_the_next():
    marks = [(1, 1.1, S1), (1.3, 1.4, S2), (2, 2.1, S1), (3, 3.1, S1), (4, 5, NOISE), (5, 5.1, S2)]
    recording = Marked("", np.zeros(0), [Mark(*one) for one in marks])
    targets = recording.targets(np.array([0.5, 1.05, 1.2, 1.35, 1.7, 2.5, 3.5, 4.5]))
    assert list(targets) == [UNKNOWN, S1, SYSTOLE, S2, DIASTOLE, UNKNOWN, UNKNOWN, NOISE]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("file,label\na.wav,s1\n", "no header row with the columns file, start_s, end_s, label"),
        (HEADER, "has no rows"),
        (HEADER + "a.wav,0,0.1,s1,test\n", "no row whose split is train"),
        (HEADER + "a.wav,0,0.1,s1,train\na.wav,1,1.1,s1,test\n", "row 3: a.wav is in more than"),
        (HEADER + "a.wav,0,0.1,murmur,train\n", "row 2: the label is 'murmur'"),
        (HEADER + "a.wav,soon,0.1,s1,train\n", "row 2: start_s is 'soon'"),
        (HEADER + "a.wav,2,1,s1,train\n", "end_s must not be before"),
        (HEADER + "a.wav,200,320,s1,train\n", "Give times in seconds"),
        (HEADER + ",0,0.1,s1,train\n", "names no file"),
        (HEADER + "a.wav,20,20.1,s1,train\n", "a.wav is 12.0 s long"),
        (HEADER + "b.wav,0,0.1,s1,train\n", "Cannot read b.wav"),
        (HEADER + "truth.csv,0,0.1,s1,train\n", "truth.csv: This analysis reads audio"),
        (HEADER + "a.wav,0,12,noise,train\n", "at least 10 beats"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(folder, table, cause):
    (folder / "truth.csv").write_text(table)
    code, _, err = train(folder)
    assert (code, (folder / "model.npz").exists()) == (1, False)
    assert cause in err


def test_bad_paths_are_refused_before_training(folder):
    assert "Cannot write" in train(folder, "missing/model.npz")[2]
    assert "only an .npz file is replaced" in train(folder, "a.wav")[2]
    (folder / "truth.csv").unlink()
    assert "truth.csv: No such file" in train(folder)[2]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "another version of Tussis"),
        ({"network_input": np.zeros((3, 3))}, "not a file that `tussis train_heart` wrote"),
        ({"forest_roots": np.array([10**6])}, "or it is damaged"),
        ({"network_input": np.array([{}])}, "is not a model file"),
    ],
)
def test_a_file_that_is_not_a_model_is_refused(folder, change, cause):
    np.savez(folder / "model.npz", **read_arrays(SHIPPED) | change)
    code, out, err = tussis("analyse", "heart", folder / "a.wav", "--model", folder / "model.npz")
    assert (code, out) == (1, "")
    assert cause in err


def test_a_model_must_be_a_file_of_arrays_for_an_analysis_that_takes_one(folder):
    recording = folder / "a.wav"
    assert "is not a model file" in tussis("analyse", "heart", recording, "--model", recording)[2]
    assert "takes no model file" in tussis("analyse", "steps", recording, "--model", SHIPPED)[2]


def test_the_gradients_are_the_slope_of_the_loss():
    rng = np.random.default_rng(0)
    weights = {name: one.astype(float) for name, one in network.first_weights(rng).items()}
    batch = rng.normal(size=(80, 2, FEATURES)), rng.integers(UNKNOWN + 1, size=(80, 2))
    loss, gradients = network.loss_and_gradients(weights, *batch)
    for name, matrix in weights.items():
        nudge = 1e-8 * rng.normal(size=matrix.shape)
        nudged, _ = network.loss_and_gradients(weights | {name: matrix + nudge}, *batch)
        assert nudged - loss == pytest.approx((gradients[name] * nudge).sum(), rel=1e-3)
