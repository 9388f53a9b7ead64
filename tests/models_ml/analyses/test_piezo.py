"""The piezo swallow counter and food classifier, on generated signals."""

from datetime import UTC, datetime

import numpy as np
import pytest

from ingest.sensors.formats.readings import Readings
from models_ml.analyses.interface import Block
from models_ml.analyses.parts.inputs import piezo_blocks
from models_ml.analyses.parts.piezo import RATE, generated
from models_ml.analyses.parts.piezo.foods import FEATURES, swallow_features
from models_ml.analyses.parts.piezo.swallows import piezo_values, published_values
from models_ml.models import AnalysisModel, AnalysisValue
from tests.support.analyses import START, piezo_table, switch_on
from tests.support.lab import run_jobs, tussis

pytestmark = pytest.mark.once
MEAL = generated.meal(list(generated.FOODS) * 5, person=1)


def blocks_of(samples):
    times = np.arange(len(samples)) * 10**6 // generated.RATE
    return list(piezo_blocks([Readings("piezo", times, samples[:, None].astype("f4"))], RATE))


def swallows_in(samples, method=piezo_values):
    return [one.start_s + 0.5 for one in method(blocks_of(samples)) if one.metric == "swallow"]


@pytest.mark.parametrize(
    "as_sensed",
    [
        lambda v: v,
        lambda v: v * 1e-6,
        lambda v: 3300 - 1000 * v,
        lambda v: np.round(v * 205) + 2**20,
    ],
    ids=["volts", "tiny", "reversed millivolts", "counts"],
)
def test_each_swallow_is_found_at_any_scale_and_offset(as_sensed):
    true = [time for time, _ in MEAL.swallows]
    assert swallows_in(as_sensed(MEAL.samples)) == pytest.approx(true, abs=0.6)


@pytest.mark.parametrize("fault", ["noise", "last bit", "wild readings", "jumps", "half off"])
def test_what_the_published_threshold_counts_in_a_still_throat_is_not_counted(fault):
    chance, steps = np.random.default_rng(0), np.arange(30_000)
    noise = chance.standard_normal(len(steps))
    samples = {
        "noise": noise,
        "last bit": np.round(512.4 + noise / 20 + np.sin(steps / 150) / 8),
        "wild readings": noise + 500 * (steps % 2000 == 999),
        "jumps": noise + 50 * (steps // 3100),
        "half off": noise * (steps // 5000 % 2),
    }[fault]
    assert len(swallows_in(samples, published_values)) > 5
    assert swallows_in(samples) == []


@pytest.mark.parametrize(
    ("seconds", "shape"),
    [
        (1, np.ones_like),
        (1.5, np.ones_like),
        (2.5, lambda part: np.sin(np.pi * part) ** 2),
        (2.5, lambda part: np.sin(2 * np.pi * part)),
        (1, lambda part: np.sin(np.pi * part) ** 2 * np.sin(8 * np.pi * part)),
    ],
    ids=["held", "held longer", "slow", "slow in two strokes", "ringing at 4 Hz"],
)
def test_a_swallow_of_another_shape_counts_once(seconds, shape):
    times, true = np.arange(60 * generated.RATE) / generated.RATE, [10, 20, 30, 40, 50]
    samples = np.random.default_rng(0).normal(0, 0.1, len(times))
    for middle in true:
        is_in = np.abs(times - middle) < seconds / 2
        samples[is_in] += shape((times[is_in] - middle) / seconds + 0.5)
    assert swallows_in(samples) == pytest.approx(true, abs=0.6 * seconds)


def test_gulps_in_a_row_are_not_joined():
    times, true = np.arange(30 * generated.RATE) / generated.RATE, [10, 11.6]
    samples = sum(np.exp(-(((times - middle) / 0.15) ** 2)) for middle in true)
    samples += np.random.default_rng(0).normal(0, 0.02, len(times))
    assert swallows_in(samples) == pytest.approx(true, abs=0.4)


def test_chewing_is_found_only_with_solids():
    for food in ("water", "sandwich"):
        meal = generated.meal([food] * 6, person=2)
        values = piezo_values(blocks_of(meal.samples))
        seconds = sum(one.value for one in values if one.metric == "chewing")
        assert seconds == pytest.approx(meal.chewing_s, rel=0.2)


def test_features_do_not_depend_on_the_unit():
    volts, millivolts = (
        swallow_features(Block(0, RATE, samples[::5]))[1]
        for samples in (MEAL.samples, 1000 * MEAL.samples - 300)
    )
    assert volts.shape == (len(MEAL.swallows), FEATURES)
    assert np.allclose(volts, millivolts, atol=1e-3)


@pytest.mark.slow
def test_a_study_with_no_audio_learns_foods_from_labelled_spans(lab):
    rows = ["participant,started_at,ended_at,label"]
    for person in range(4):
        for at, food in ((START, "water"), (START + 600, "sandwich")):
            samples = generated.meal([food] * 8, person).samples[::5]
            lab.upload(piezo_table(samples, RATE, at), f"{food}.csv", f"P{person}")
            span = (datetime.fromtimestamp(time, UTC).isoformat() for time in (at, at + 300))
            if person:
                rows.append(",".join([f"P{person}", *span, food]))
    run_jobs()
    switch_on(lab, "swallows")
    assert lab.run("import_references", "\n".join(rows))[0] == 0
    code, _, err = tussis("train_analysis", lab.study.slug, "swallows")
    assert code == 0, err
    run_jobs()
    unlabelled = AnalysisValue.objects.filter(run__participant__code="P0").order_by("start")
    named = unlabelled.filter(metric__startswith="swallow_").values_list("metric", flat=True)
    assert list(named) == ["swallow_water"] * 8 + ["swallow_sandwich"] * 8
    assert tussis("erase", lab.study.slug, "P1", "--yes")[0] == 0
    assert not AnalysisModel.objects.exclude(sha256="").exists()
    assert not named.all().exists()
