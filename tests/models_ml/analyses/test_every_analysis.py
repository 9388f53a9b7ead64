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
from models_ml.analyses.interface import Adds, Block, Context, Value
from models_ml.analyses.parts.tallies import tallies_of
from tests.support.analyses import motion_table
from tests.support.analysis_examples import as_blocks, example_of, repeated
from tests.support.lab import read_csv, tussis

ALL = all_analyses()
every = pytest.mark.parametrize("analysis", ALL.values(), ids=ALL)
# An evening in 2026, since float32 would lose a minute of it.
EVENING = 1_772_488_800.25


def values_of(analysis, blocks, method=None):
    """Those that pass the gate, after checking the form of them all."""
    values = list((method or analysis.default_method)(iter(blocks), Context()))
    for value in values:
        assert analysis.metric(value.metric), value
        assert np.isfinite([value.start_s, value.end_s, value.value]).all(), value
        assert value.start_s < value.end_s, value
        assert 0 <= value.quality <= 1, value
        assert analysis.metric(value.metric).adds != Adds.EVENTS or value.value == 1
    return [value for value in values if value.quality >= analysis.least_quality]


def check_answer(analysis, values):
    tallies = tallies_of(analysis.metrics, values)
    for key, (expected, tolerance) in example_of(analysis.name).expected.items():
        metric, tally = analysis.metric(key), tallies[key]
        is_counted = metric.adds in (Adds.SUM, Adds.EVENTS)
        found = tally.total if is_counted else tally.figure(metric)
        assert found == pytest.approx(expected, abs=tolerance), key


def from_the_command(analysis, path):
    code, out, err = tussis("analyse", analysis.name, path)
    assert code == 0, err
    numbers = "start_s", "end_s", "value", "quality"
    return [Value(metric=r["metric"], **{n: float(r[n]) for n in numbers}) for r in read_csv(out)]


def noise(analysis, seconds, level, slope=0):
    """Its power falls as the frequency to the power `slope`: white is 0, pink 1 and brown 2."""
    kind, rate = analysis.reads
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal((6, seconds * rate)))
    spectrum = spectrum[:1] if kind == "audio" else spectrum
    shaped = np.fft.irfft(spectrum * np.arange(1, spectrum.shape[1] + 1) ** (-slope / 2)).T
    shaped = (shaped - shaped.mean(axis=0)) * level / shaped.std(axis=0)
    samples = shaped[:, 0] if kind == "audio" else shaped * 10 + [0, 0, 9.81, 0, 0, 0]
    return [Block(0, rate, samples.astype(np.float32))]


@every
def test_it_gives_the_known_answer_at_any_time_of_the_clock(analysis):
    check_answer(analysis, values_of(analysis, as_blocks(analysis, start=EVENING)))


@every
def test_silence_gives_no_value(analysis):
    """A sensor may lie still on a sleeper for a while, but not for hours."""
    kind, rate = analysis.reads
    still = (
        np.zeros(360 * rate) if kind == "audio" else np.tile([0, 0, 9.81, 0, 0, 0], (60 * rate, 1))
    )
    minutes = range(1 if kind == "audio" else 180)
    assert values_of(analysis, [Block(60 * at, rate, still.astype("f4")) for at in minutes]) == []


@every
@pytest.mark.parametrize(("level", "slope"), [(0.001, 0), (0.1, 0), (0.03, 1), (0.1, 2)])
def test_noise_gives_no_value_but_a_count_of_none(analysis, level, slope):
    values = values_of(analysis, noise(analysis, 120, level, slope))
    assert [v for v in values if v.value or analysis.metric(v.metric).adds != Adds.SUM] == []


@every
def test_no_value_reaches_into_a_gap(analysis):
    first = as_blocks(analysis)
    second = as_blocks(analysis, start=first[-1].end + 1800.5)
    values = values_of(analysis, [*first, *second])
    earlier = [value for value in values if value.end_s <= first[-1].end + 0.01]
    later = [value for value in values if value.start_s >= second[0].start - 0.01]
    assert earlier
    assert later
    assert len(earlier) + len(later) == len(values)


@every
def test_every_method_copes_with_next_to_no_input(analysis):
    whole = as_blocks(analysis)[0]
    for method in analysis.methods.values():
        assert values_of(analysis, [], method) == []
        for length in (1, whole.rate // 2, 3 * whole.rate):
            values = values_of(analysis, [whole._replace(samples=whole.samples[:length])], method)
            assert all(value.end_s <= length / whole.rate + 0.01 for value in values)


@every
def test_other_sample_rates_and_no_gyroscope_give_the_same_answer(analysis, tmp_path):
    samples, rate, _ = example_of(analysis.name)
    if analysis.reads.kind == "audio":
        for other in (8000, 44_100):
            soundfile.write(path := tmp_path / "a.wav", soxr.resample(samples, rate, other), other)
            check_answer(analysis, from_the_command(analysis, path))
    else:
        for step, columns in ((8, 6), (3, 3)):
            table = motion_table(samples[::step, :columns], rate / step)
            (path := tmp_path / "m.csv").write_bytes(table)
            check_answer(analysis, from_the_command(analysis, path))


@every
def test_a_file_without_its_sensor_is_refused_by_name(analysis, tmp_path):
    (path := tmp_path / "pulse.csv").write_text("time,heart_rate\n0,60\n1,61\n")
    code, out, err = tussis("analyse", analysis.name, path)
    assert (code, read_csv(out)) == (1, [])
    assert f"pulse.csv: This analysis reads {analysis.reads.kind}" in err


@every
def test_it_lets_go_of_its_input_as_it_goes(analysis):
    """The benchmark gives it a whole day. Here, doubling its input must not add that much."""

    def peak(minutes):
        tracemalloc.start()
        for _ in analysis.default_method(repeated(analysis, 60 * minutes), Context()):
            pass
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    values_of(analysis, as_blocks(analysis))  # So that imports and models are loaded.
    minutes = 13 if analysis.reads.kind == "audio" else 45
    added = minutes * 60 * as_blocks(analysis)[0].samples[: analysis.reads.rate].nbytes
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
