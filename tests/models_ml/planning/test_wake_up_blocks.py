"""Blocks agree with plain arithmetic, and each shipped graph wakes for its own event."""

import numpy as np
import pytest

from models_ml.analyses.interface import Block
from models_ml.planning.wake_up.blocks import KINDS, Form, Signal
from models_ml.planning.wake_up.graph import parse
from models_ml.planning.wake_up.hub import Hub, written_level
from models_ml.planning.wake_up.shipped import shipped_graphs
from models_ml.planning.wake_up.traces import Labelled, stretches_of

pytestmark = pytest.mark.once
NAN = np.nan
RNG = np.random.default_rng(0)
SECOND = np.arange(64) / 64
# 5 Hz of amplitude 3 and 20 Hz of amplitude 1, over a constant.
LOW, HIGH = 10 + 3 * np.sin(2 * np.pi * 5 * SECOND), np.sin(2 * np.pi * 20 * SECOND)


def fed_in_pieces(name, values, *params):
    step = KINDS[name].start(Signal(50), *params)
    return np.concatenate([step(part) for part in np.split(values, [0, 1, 2, 9, 9, 30, 31])])


def moving(past):
    arrived = past[~np.isnan(past)]
    return arrived[-4:].mean() + 0 * past[-1] if len(arrived) >= 4 else NAN


def exponential(past):
    average = NAN
    for value in past[~np.isnan(past)]:
        average = value if np.isnan(average) else 0.3 * value + 0.7 * average
    return average + 0 * past[-1]


def peak(past):
    earlier = [value for value in past[:-1] if len(past) > 2 and value != past[-2]]
    return past[-2] if earlier and earlier[-1] < past[-2] > past[-1] else NAN


@pytest.mark.parametrize(
    ("name", "params", "of_past"),
    [
        ("movingAvg", [4], moving),
        ("expMovingAvg", [0.3], exponential),
        ("localMax", [], peak),
        ("localMin", [], lambda past: -peak(-past)),
        ("hold", [2], lambda past: next((v for v in past[:-4:-1] if not np.isnan(v)), NAN)),
        ("minThreshold", [1], lambda past: past[-1] if past[-1] >= 1 else NAN),
        ("maxThreshold", [1], lambda past: past[-1] if past[-1] <= 1 else NAN),
    ],
)
def test_a_block_gives_what_its_past_alone_decides(name, params, of_past):
    values = np.random.default_rng(1).integers(-2, 3, 120).astype(float)
    values[[0, 12, 40, 41, 42, 43]] = NAN
    expected = [of_past(values[: at + 1]) for at in range(len(values))]
    assert fed_in_pieces(name, values, *params) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(("size", "step"), [(4, 4), (8, 3), (2, 7)])
@pytest.mark.parametrize(("name", "taper"), [("window", np.ones), ("hammingWindow", np.hamming)])
def test_a_window_ends_at_each_step_and_is_empty_until_full(name, taper, size, step):
    values = np.arange(50.0)
    padded = np.concatenate([np.full(size, NAN), values])
    expected = [padded[end : end + size] * taper(size) for end in range(step, 51, step)]
    np.testing.assert_allclose(fed_in_pieces(name, values, size, step), expected)


@pytest.mark.parametrize(
    ("chain", "expected"),
    [
        ([["mean"]], 10),
        ([["variance"]], 5),
        ([["stdDev"]], 5**0.5),
        ([["highPass", 10], ["min"]], -1),
        ([["lowPass", 10], ["max"]], 13),
        ([["lowPass", 10]], LOW),
        ([["fft"], ["highPass", 10], ["ifft"]], HIGH),
        ([["fft"], ["dominantMagnitude"]], 3),
        ([["fft"], ["dominantMagnitude", 10, 30]], 1),
        ([["fft"], ["dominantFrequency"]], 5),
        ([["fft"], ["highPass", 1], ["mean"]], 4 / 33),
    ],
)
def test_blocks_of_frames_know_two_sines(chain, expected):
    values, signal = np.array([LOW + HIGH]), Signal(64, 64, Form.FRAMES, 64, 64)
    for name, *params in chain:
        values = KINDS[name].start(signal, *params)(values)
        signal = signal._replace(form=KINDS[name].gives or signal.form)
    assert values[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "inputs", "expected"),
    [
        ("zeroCrossingRate", [[[1, -1, -2, 3, 4], [NAN, 1, 1, 1, 1]]], [0.5, NAN]),
        ("vectorMagnitude", [[3, 3], [-4, NAN]], [5, NAN]),
        ("difference", [[3, 3], [4, NAN]], [-1, NAN]),
        ("ratio", [[3, 3], [4, NAN]], [0.75, NAN]),
        ("allOf", [[3, 3], [4, NAN]], [3, NAN]),
        ("anyOf", [[3, 3, NAN], [4, NAN, NAN]], [4, 3, NAN]),
    ],
)
def test_known_values(name, inputs, expected):
    found = KINDS[name].start(Signal(50))(*np.array(inputs, float))
    assert found == pytest.approx(expected, nan_ok=True)


def test_an_average_carries_on_across_blocks_and_starts_again_after_a_gap():
    graph = parse("ACC_X -> movingAvg(id=1, params={75}); 1 -> OUT;")
    blocks = [Block(start, 50, np.ones((50, 6))) for start in (0, 1, 2.5)]
    joined, alone = stretches_of(Labelled(blocks, [(0, 9)], []), [graph])
    assert np.isfinite(joined.levels[0]).tolist() == [False] * 14 + [True] * 6
    assert not np.isfinite(alone.levels).any()


def motion(x=0, y=0, z=9.8):
    axes = np.broadcast_arrays(x, y, z, 0, 0, 0 * T)
    return np.column_stack(axes) + RNG.normal(0, 0.05, (400, 6))


def tone(hertz):
    return 0.1 * np.sin(2 * np.pi * np.cumsum(hertz + 0 * S) / 16_000)


T, S = np.arange(400) / 50, np.arange(48_000) / 16_000
STRIDE, JOLT = np.sin(2 * np.pi * 2 * T), np.exp(-(((T - 4) / 0.15) ** 2))
HISS = RNG.normal(0, 0.1, len(S))
CHORD, SYLLABLES = tone(220) + tone(277) + tone(330), np.where(S % 0.4 < 0.25, tone(150), HISS)
SIREN = tone(1300 + 400 * np.sin(2 * np.pi * S / 2))
# For each graph, what should wake it, and then what should not.
EXAMPLES = {
    "steps": [motion(x=3.5 * STRIDE), motion(x=STRIDE), motion(x=9 * STRIDE)],
    "sit-stand": [motion(y=4.5 * (T > 4), z=9.8 - 1.3 * (T > 4)), motion(), motion(y=4.5, z=8.5)],
    "headbutt": [motion(y=-5 * JOLT), motion(y=5 * JOLT), motion(y=-12 * JOLT)],
    "walking": [motion(z=9.8 + 3 * STRIDE), motion(z=9.8 + 12 * JOLT)],
    "strong-motion": [motion(z=9.8 + 12 * JOLT), motion()],
    "siren": [SIREN + HISS / 2, HISS, CHORD + HISS / 9, SIREN * (S % 1 < 0.5) + HISS / 2],
    "music": [CHORD, SYLLABLES, CHORD / 1000],
    "speech": [SYLLABLES, CHORD, HISS, SYLLABLES / 1000],
    "cough": [HISS * np.where(S > 2, 2 * np.exp((2 - S) / 0.15), 0.02), HISS, CHORD, 0 * S],
    "strong-sound": [HISS, HISS / 100],
}


@pytest.mark.parametrize("name", sorted({*EXAMPLES, *shipped_graphs()}))
def test_a_shipped_graph_wakes_for_its_own_event_alone(name):
    graph, woke = parse(shipped_graphs()[name]), []
    for samples in EXAMPLES[name]:
        hub = Hub(graph)
        hub.feed(samples)
        woke.append(bool((hub.levels() >= written_level(graph)).any()))
    assert woke == [True] + [False] * (len(woke) - 1)
    assert graph.needs_fft == (name == "siren")
