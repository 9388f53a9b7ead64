import numpy as np
import pytest
from scipy.signal import resample_poly

from models_ml.analyses.interface import Block, Context
from models_ml.analyses.parts.pills import RATE, published
from models_ml.analyses.parts.pills.events import PIECE_S
from models_ml.analyses.parts.tallies import tallies_of
from models_ml.analyses.pills import ANALYSIS
from studyapp.errors import Refusal
from tests.support import wrist_motion
from tests.support.wrist_motion import OTHER_WRIST, TWIST_AT_S, UPSIDE_DOWN, dose, lying, pulses

pytestmark = pytest.mark.once

NO_GYROSCOPE = [1, 1, 1, np.nan, np.nan, np.nan]


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def analysed(motion, method="tolerant"):
    samples = resample_poly(np.nan_to_num(motion), RATE, wrist_motion.RATE, padtype="edge")
    samples[:, np.isnan(motion[0])] = np.nan
    return list(ANALYSIS.methods[method]([Block(0, RATE, samples)], Context()))


def counts(motion, method="tolerant"):
    metrics = [one.metric for one in analysed(motion, method)]
    return tuple(map(metrics.count, ("twist", "palm_up", "dose")))


@pytest.mark.parametrize("worn", [1, OTHER_WRIST, UPSIDE_DOWN, NO_GYROSCOPE])
def test_a_dose_is_one_twist_and_one_palm_up_however_the_watch_is_worn(rng, worn):
    assert [counts(dose(rng) * worn) for _ in range(5)] == [(1, 1, 1)] * 5


@pytest.mark.parametrize("method", ANALYSIS.methods)
@pytest.mark.parametrize("worn", [1, -1])
def test_the_published_gestures_are_a_dose_of_full_quality(rng, method, worn):
    values = analysed(pulses(rng) * [1, 1, 1, worn, 1, 1], method)
    (found,) = (one for one in values if one.metric == "dose")
    assert (found.start_s, found.quality) == (pytest.approx(TWIST_AT_S, abs=0.3), 1)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"twist": False}, (0, 1, 0)),
        ({"palm_up": False}, (1, 0, 0)),
        ({"wait": 0.3}, (1, 1, 1)),
        ({"wait": 27}, (1, 1, 1)),
        ({"wait": 34}, (1, 1, 0)),
    ],
)
def test_a_dose_needs_both_gestures_within_30_s(rng, change, expected):
    assert counts(dose(rng, **change)) == expected


def test_a_palm_up_before_the_twist_is_no_dose(rng):
    assert counts(pulses(rng)[::-1]) == (1, 1, 0)


def test_one_twist_makes_one_dose():
    turns = [published.Span(100, 112), published.Span(200, 212)]
    twist = published.Span(0, 50)
    assert list(published.doses([twist], turns)) == [(twist, turns[0])]


@pytest.mark.parametrize(
    ("sums", "count"), [((29, 4, -4), 1), ((-29, 0, 0), 1), ((27, 0, 0), 0), ((29, 0, 6), 0)]
)
def test_the_published_limits_of_a_palm_up(sums, count):
    rotation = np.zeros((60, 3))
    rotation[20:32] = np.divide(sums, 12)
    assert len(published.palm_ups(rotation)) == count


@pytest.mark.parametrize(
    ("width", "sizes", "z_late", "count"),
    [
        (40, (3, 1, 1), 0, 1),
        (24, (3, 1, 1), 0, 0),
        (74, (3, 1, 1), 0, 0),
        (40, (1.2, 1, 1), 0, 0),
        (40, (3, 0.4, 1), 0, 0),
        (40, (3, 1, 1), 8, 0),
    ],
)
def test_the_published_limits_of_a_twist(width, sizes, z_late, count):
    acceleration = np.zeros((300, 3))
    acceleration[100 : 100 + width] = np.outer((-1) ** np.arange(width), sizes)
    acceleration[:, 2] = 9.81 + np.roll(acceleration[:, 2], z_late)
    assert len(published.twists(acceleration)) == count


def test_a_dose_across_two_pieces_counts_once(rng):
    assert counts(np.vstack([lying(PIECE_S - TWIST_AT_S - 2, rng), pulses(rng)])) == (1, 1, 1)


def test_time_with_no_dose_is_a_count_of_none(rng):
    assert tallies_of(ANALYSIS.metrics, analysed(lying(120, rng)))["dose"] == (0, 120, 120)


def test_without_gravity_it_needs_a_gyroscope(rng):
    motion = pulses(rng) - [0, 0, 9.81, 0, 0, 0]
    assert counts(motion) == (1, 1, 1)
    with pytest.raises(Refusal, match="no gravity"):
        analysed(motion * NO_GYROSCOPE)


def test_the_published_method_refuses_to_count_without_a_gyroscope(rng):
    with pytest.raises(Refusal, match="needs a gyroscope"):
        analysed(pulses(rng) * NO_GYROSCOPE, "published")
