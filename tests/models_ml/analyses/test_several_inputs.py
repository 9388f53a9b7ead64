"""An analysis of audio that also reads a sensor: in a study, and from loose files."""

import io
import zipfile
from datetime import timedelta

import numpy as np
import pytest
import soundfile

from ingest.sensors.removal import remove_sensor_file
from models_ml.analyses.interface import Adds, Input, Metric, Value
from models_ml.analyses.parts.file_pairs import paired
from models_ml.models import AnalysisRun, AnalysisValue
from tests.support.analyses import START, install, motion_table, piezo_table, switch_on
from tests.support.lab import FIRST_START, read_csv, run_jobs, tussis

KINDS = "audio", "motion", "piezo"
# Seconds from the first start to a turn of the hour.
HOUR = 7200 - START % 3600


def each_block(blocks, context):
    for kind, own in {"audio": blocks, **context.also}.items():
        yield from (Value(block.start, block.end, kind, 1, 1) for block in own)


def install_with(monkeypatch, sensor):
    """Motion is needed with the audio, and piezo is enough alone."""
    install(
        monkeypatch,
        reads=Input("audio", 16_000),
        also_reads=[Input(sensor, 20)],
        needs_every_input=sensor == "motion",
        metrics=[Metric(kind, kind, "blocks", Adds.SUM) for kind in KINDS],
        methods={"blocks": each_block},
    )


def wav(seconds):
    noise = np.random.default_rng(seconds).normal(0, 0.05, seconds * 8000)
    soundfile.write(file := io.BytesIO(), noise, 8000, format="WAV")
    return file.getvalue()


def table(sensor, *stretches, zero=0):
    def part(start, end):
        rows, first = (end - start) * 20, zero + start + 0.025
        if sensor == "piezo":
            return piezo_table(np.arange(rows) % 7, 20, first)
        return motion_table(np.tile([0, 0, 9.8], (rows, 1)), 20, first)

    first, *rest = (part(*stretch) for stretch in stretches)
    return b"\n".join([first, *(one.partition(b"\n")[2] for one in rest)])


def send(lab, kind, *stretches):
    """Times are in seconds from the turn of the hour."""
    if kind == "audio":
        ((start, end),) = stretches
        started = FIRST_START + timedelta(seconds=HOUR + start)
        reply = lab.upload(wav(end - start), "a.wav", started_at=started.isoformat())
    else:
        reply = lab.upload(table(kind, *stretches, zero=START + HOUR), f"{kind}.csv")
    assert reply.status_code == 201, reply.content
    run_jobs()


def stretches_of(blocks):
    """By kind, what was given, with blocks that adjoin made one. Overlaps stay apart."""
    found = {}
    for kind, start, end in sorted(blocks):
        own = found.setdefault(kind, [])
        own.append(
            (own.pop()[0] if own and own[-1][1] == round(start) else round(start), round(end))
        )
    return found


def given():
    values = AnalysisValue.objects.values_list("metric", "start", "end")
    return stretches_of((kind, a - START - HOUR, b - START - HOUR) for kind, a, b in values)


def input_s():
    return sum(AnalysisRun.objects.values_list("input_s", flat=True))


def test_where_both_are_needed_only_shared_time_is_given(lab, monkeypatch):
    install_with(monkeypatch, "motion")
    switch_on(lab, "probe")
    send(lab, "motion", (100, 110))
    send(lab, "audio", (-20, 20))
    assert not AnalysisRun.objects.exists()
    send(lab, "motion", (-30, -15), (-5, 10))
    both = [(-20, -15), (-5, 10)]
    assert given() == {"audio": both, "motion": both}
    assert input_s() == pytest.approx(20, abs=0.1)
    page = lab.coordinator.get(f"{lab.url}analyses/probe/")
    assert "of audio with motion" in page.text
    remove_sensor_file(lab.study.sensor_files.latest("pk"), lab.coordinator.user)
    run_jobs()
    assert not AnalysisRun.objects.exists()


def test_where_either_is_enough_each_moment_is_given_once(lab, monkeypatch):
    install_with(monkeypatch, "piezo")
    switch_on(lab, "probe")
    send(lab, "audio", (-20, 20))
    assert given() == {"audio": [(-20, 20)]}
    send(lab, "piezo", (5, 10), (15, 30))
    assert given() == {"audio": [(-20, 5), (10, 15)], "piezo": [(5, 10), (15, 30)]}
    assert input_s() == pytest.approx(50, abs=0.1)
    period = [(FIRST_START + timedelta(seconds=HOUR + at)).isoformat() for at in (25, 40)]
    assert tussis("erase", lab.study.slug, "P1", "--yes", "--period", *period)[0] == 0
    run_jobs()
    assert given()["piezo"] == [(5, 10), (15, 25)]
    remove_sensor_file(lab.study.sensor_files.get(), lab.coordinator.user)
    run_jobs()
    assert given() == {"audio": [(-20, 20)]}


def from_files(folder, files):
    for name, data in files.items():
        (folder / name).write_bytes(data)
    code, out, err = tussis("analyse", "probe", *(folder / name for name in files))
    rows = ((r["metric"], float(r["start_s"]), float(r["end_s"])) for r in read_csv(out))
    return code, stretches_of(rows), err


@pytest.mark.once
def test_a_sensor_logger_zip_is_aligned_by_its_own_times(monkeypatch, tmp_path):
    install_with(monkeypatch, "motion")
    times = 4 + np.arange(200) / 20
    rows = [f"{round((START + at) * 1e9)},{at},9.8,0,0" for at in times]
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Metadata.csv", f"platform,recording epoch time\nandroid,{START:.0f}000")
        archive.writestr("TotalAcceleration.csv", "\n".join(["time,seconds_elapsed,z,y,x", *rows]))
        archive.writestr("Microphone.wav", wav(10))
    code, found, err = from_files(tmp_path, {"run.zip": file.getvalue()})
    assert (code, found) == (0, {"audio": [(4, 10)], "motion": [(4, 14)]}), err


@pytest.mark.once
def test_two_files_are_read_together_and_one_alone_is_refused(monkeypatch, tmp_path):
    install_with(monkeypatch, "motion")
    files = {"m.csv": table("motion", (0, 5), zero=START), "a.wav": wav(5)}
    code, found, err = from_files(tmp_path, files)
    assert (code, found) == (0, {"audio": [(0, 5)], "motion": [(0, 5)]})
    assert "taken to begin at the first sensor reading" in err
    for name, lacks in {"m.csv": "audio", "a.wav": "accelerometer readings"}.items():
        code, found, err = from_files(tmp_path, {name: files[name]})
        assert (code, found) == (1, {})
        assert f"{name}: This analysis reads audio with motion, and was given no {lacks}." in err
    late = {"a.wav": wav(5), "m.csv": table("motion", (20, 25))}
    assert "from different times" in from_files(tmp_path, late)[2]


@pytest.mark.once
@pytest.mark.parametrize(
    "groups",
    [
        [["run1.wav", "run1.csv"], ["run2.m4a", "run2_accel.csv.gz", "Run2-gyro.csv"]],
        [["a/audio.wav", "a/motion.csv"], ["b/audio.wav", "b/motion.csv"]],
        [["audio/1.wav", "motion/1.csv"], ["audio/2.wav", "motion/2.csv"], ["c.zip"]],
        [["run1.wav", "run1.csv"], ["run2.wav"], ["run3.csv"]],
    ],
)
def test_files_are_paired_by_name(groups):
    assert sorted(paired([name for group in groups for name in group])) == sorted(groups)
