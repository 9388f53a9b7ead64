"""The checks that every analysis must pass. A new one joins them with a file in `examples/`."""

import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

from models_ml.analyses import all_analyses
from models_ml.analyses.interface import Adds, Block, Value
from models_ml.analyses.parts.tallies import tallies_of
from tests.support.analyses import motion_table, piezo_table
from tests.support.analysis_examples import (
    as_blocks,
    example_of,
    model_of,
    repeated,
    run_method,
    sufficient_inputs,
)
from tests.support.lab import read_csv, tussis

ALL = all_analyses()
every = pytest.mark.parametrize("analysis", ALL.values(), ids=ALL)
CASES = {
    "-".join([name, *(kind for kind, *_ in inputs if analysis.also_reads)]): (analysis, inputs)
    for name, analysis in ALL.items()
    for inputs in sufficient_inputs(analysis)
}
every_input = pytest.mark.parametrize(("analysis", "inputs"), CASES.values(), ids=CASES)
# An evening in 2026, since float32 would lose a minute of it.
EVENING = 1_772_488_800.25


def values_of(analysis, given, method=None):
    """Those that pass the gate, after checking the form of them all."""
    values = list(run_method(analysis, given, method))
    for value in values:
        assert analysis.metric(value.metric), value
        assert np.isfinite([value.start_s, value.end_s, value.value]).all(), value
        assert value.start_s < value.end_s, value
        assert 0 <= value.quality <= 1, value
        assert analysis.metric(value.metric).adds != Adds.EVENTS or value.value == 1
    return [value for value in values if value.quality >= analysis.least_quality]


def example_blocks(analysis, inputs, start=0):
    return {reads.kind: as_blocks(analysis, start, reads) for reads in inputs}


def check_answer(analysis, inputs, values):
    tallies = tallies_of(analysis.metrics, values)
    for key, (expected, tolerance) in example_of(analysis.name, inputs[0].kind).expected.items():
        metric, tally = analysis.metric(key), tallies[key]
        is_counted = metric.adds in (Adds.SUM, Adds.EVENTS)
        found = tally.total if is_counted else tally.figure(metric)
        assert found == pytest.approx(expected, abs=tolerance), key


def from_the_command(analysis, *paths):
    if model := model_of(analysis):
        np.savez(file := paths[0].with_name("model.npz"), **model)
        paths += ("--model", file)
    code, out, err = tussis("analyse", analysis.name, *paths)
    assert code == 0, err
    numbers = "start_s", "end_s", "value", "quality"
    return [Value(metric=r["metric"], **{n: float(r[n]) for n in numbers}) for r in read_csv(out)]


def noise(reads, seconds, level, slope=0):
    """Its power falls as the frequency to the power `slope`: white is 0, pink 1 and brown 2."""
    kind, rate, _ = reads
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal((6, seconds * rate)))
    spectrum = spectrum if kind == "motion" else spectrum[:1]
    shaped = np.fft.irfft(spectrum * np.arange(1, spectrum.shape[1] + 1) ** (-slope / 2)).T
    shaped = (shaped - shaped.mean(axis=0)) * level / shaped.std(axis=0)
    samples = shaped * 10 + [0, 0, 9.81, 0, 0, 0] if kind == "motion" else shaped[:, 0]
    return [Block(0, rate, samples.astype(np.float32))]


def silence(reads):
    """A sensor may lie still on a sleeper for a while, but not for hours."""
    kind, rate, _ = reads
    if kind == "audio":
        return [Block(0, rate, np.zeros(360 * rate, "f4"))]
    still = np.array([[0, 0, 9.81, 0, 0, 0] if kind == "motion" else 512] * 60 * rate, "f4")
    return [Block(60 * at, rate, still) for at in range(180)]


def other_file(analysis, kind, turn, folder):
    """The example at one of two other rates. The second has no gyroscope."""
    samples, rate, _ = example_of(analysis.name, kind)
    if kind == "audio":
        other = (8000, 44_100)[turn]
        soundfile.write(path := folder / "a.wav", soxr.resample(samples, rate, other), other)
    elif kind == "motion":
        step, columns = ((8, 6), (3, 3))[turn]
        (path := folder / "m.csv").write_bytes(motion_table(samples[::step, :columns], rate / step))
    else:
        step = (5, 2)[turn]
        (path := folder / "p.csv").write_bytes(piezo_table(samples[::step], rate / step))
    return path


@every_input
def test_it_gives_the_known_answer_at_any_time_of_the_clock(analysis, inputs):
    check_answer(analysis, inputs, values_of(analysis, example_blocks(analysis, inputs, EVENING)))


@every_input
@pytest.mark.slow
def test_silence_gives_no_value(analysis, inputs):
    assert values_of(analysis, {reads.kind: silence(reads) for reads in inputs}) == []


@every_input
@pytest.mark.parametrize(("level", "slope"), [(0.001, 0), (0.1, 0), (0.03, 1), (0.1, 2)])
@pytest.mark.slow
def test_noise_gives_no_value_but_a_count_of_none(analysis, inputs, level, slope):
    values = values_of(analysis, {reads.kind: noise(reads, 120, level, slope) for reads in inputs})
    # A share of time is a count too, of the windows in which something happened.
    counts = [m.key for m in analysis.metrics if m.adds == Adds.SUM or m.unit == "share of time"]
    assert [value for value in values if value.value or value.metric not in counts] == []


@every_input
def test_no_value_reaches_into_a_gap(analysis, inputs):
    first = example_blocks(analysis, inputs)
    end = max(blocks[-1].end for blocks in first.values())
    second = example_blocks(analysis, inputs, start=end + 1800.5)
    values = values_of(analysis, {kind: [*first[kind], *second[kind]] for kind in first})
    earlier = [value for value in values if value.end_s <= end + 0.01]
    later = [value for value in values if value.start_s >= end + 1800.5 - 0.01]
    assert earlier
    assert later
    assert len(earlier) + len(later) == len(values)


@every_input
def test_every_method_copes_with_next_to_no_input(analysis, inputs):
    wholes = {kind: blocks[0] for kind, blocks in example_blocks(analysis, inputs).items()}
    for method in analysis.methods.values():
        assert values_of(analysis, {}, method) == []
        for seconds in (0, 0.5, 3):
            given = {
                kind: [whole._replace(samples=whole.samples[: int(seconds * whole.rate) or 1])]
                for kind, whole in wholes.items()
            }
            end = max(blocks[0].end for blocks in given.values())
            assert all(value.end_s <= end + 0.01 for value in values_of(analysis, given, method))


@every_input
@pytest.mark.slow
def test_other_sample_rates_and_no_gyroscope_give_the_same_answer(analysis, inputs, tmp_path):
    for turn in range(2):
        paths = [other_file(analysis, kind, turn, tmp_path) for kind, *_ in inputs]
        check_answer(analysis, inputs, from_the_command(analysis, *paths))


@every
def test_a_file_without_its_sensor_is_refused_by_name(analysis, tmp_path):
    (path := tmp_path / "pulse.csv").write_text("time,heart_rate\n0,60\n1,61\n")
    code, out, err = tussis("analyse", analysis.name, path)
    assert (code, read_csv(out)) == (1, [])
    assert f"pulse.csv: This analysis reads {analysis.input_name}" in err


@every_input
@pytest.mark.slow
def test_it_lets_go_of_its_input_as_it_goes(analysis, inputs):
    """The benchmark gives it a whole day. Here, doubling its input must not add that much."""

    def peak(minutes):
        tracemalloc.start()
        given = {reads.kind: repeated(analysis, 60 * minutes, reads) for reads in inputs}
        for _ in run_method(analysis, given):
            pass
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    example = example_blocks(analysis, inputs)
    values_of(analysis, example)  # So that imports and models are loaded.
    kind, rate, _ = inputs[0]
    minutes = {"audio": 13, "motion": 45, "piezo": 180}[kind]
    added = minutes * 60 * example[kind][0].samples[:rate].nbytes
    assert peak(2 * minutes) - peak(minutes) < added / 2


@every
def test_the_manual_has_its_evidence_and_metrics(analysis):
    manual = Path(__file__).parents[3].joinpath("docs/analyses.md").read_text()
    assert all(analysis.evidence[:4])
    assert f"| `{analysis.name}` |" in manual
    assert [metric.key for metric in analysis.metrics if f"`{metric.key}`" not in manual] == []


def test_one_new_module_adds_an_analysis_and_a_broken_one_stops_no_other(tmp_path):
    (tmp_path / "probe.py").write_text("from tests.support.analyses import PROBE as ANALYSIS")
    (tmp_path / "broken.py").write_text("import no_such_library")
    (tmp_path / "m.csv").write_bytes(motion_table(np.tile([2, 1, 9.8], (250, 1)), 20))
    script = (
        f"import models_ml.analyses as a; a.__path__.append({str(tmp_path)!r}); "
        "from studyapp.cli import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "analyse", "probe", tmp_path / "m.csv"],
        capture_output=True,
        text=True,
        env=os.environ | {"TUSSIS_HOME": str(tmp_path / "home")},
    )
    assert [(row["metric"], row["value"]) for row in read_csv(done.stdout)] == [
        ("level", "2.0"),
        ("amount", "2.0"),
    ]
    assert "broken.py cannot be imported" in done.stderr
