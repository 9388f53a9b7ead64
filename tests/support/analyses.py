"""A simple analysis whose right answers are plain, and ways to give a study motion."""

from dataclasses import replace

import numpy as np

from models_ml.analyses import all_analyses
from models_ml.analyses.interface import Adds, Analysis, Evidence, Input, Metric, Value
from models_ml.analyses.parts.pieces import in_pieces
from tests.support.lab import FIRST_START, run_jobs, tussis

START = FIRST_START.timestamp()
AXES = ("accel_x", "accel_y", "accel_z", "gyro_x", "gyro_y", "gyro_z")


def _of_piece(piece):
    """For each whole 10 s: its mean x or its peak, and an event if that is over 5."""
    step = 10 * piece.rate
    for first in range(0, len(piece.samples) - step + 1, step):
        part, start = piece.samples[first : first + step], piece.start + first / piece.rate
        level, quality = (part.max(), 1) if part.ndim == 1 else part[:, :2].mean(axis=0)
        quality = round(float(quality), 3)
        yield Value(start, start + 10, "level", level, quality)
        yield Value(start, start + 10, "amount", level, quality)
        if level > 5:
            yield Value(start + 1, start + 2, "peak", 1, quality)


PROBE = Analysis(
    name="probe",
    title="Probe",
    summary="Reads x as the value and y as its quality.",
    version=1,
    reads=Input("motion", 20),
    metrics=[
        Metric("level", "Level", "units", Adds.MEAN, possible=(1, 100)),
        Metric("amount", "Amount", "units", Adds.SUM),
        Metric("peak", "Peaks", "peaks", Adds.EVENTS),
    ],
    evidence=Evidence("Made for tests.", "Tables.", "Exact.", "None.", is_generated_only=True),
    methods={"mean": lambda blocks, _: in_pieces(blocks, _of_piece, seconds=60, margin_s=10)},
)


def install(monkeypatch, **changes):
    """Installs the probe, or another version of it, for one test."""
    analysis = replace(PROBE, **changes)
    monkeypatch.setitem(all_analyses(), analysis.name, analysis)
    return analysis


def switch_on(lab, *names):
    code, out, err = tussis("analyses", lab.study.slug, "--on", *names)
    assert code == 0, err
    lab.study.refresh_from_db()
    return out


def motion_table(samples, rate, start=0):
    times = start + np.arange(len(samples)) / rate
    rows = (",".join(f"{n:.4f}" for n in row) for row in np.column_stack([times, samples]).tolist())
    return "\n".join([",".join(["time", *AXES[: samples.shape[1]]]), *rows]).encode()


def piezo_table(samples, rate, start=0):
    rows = (f"{start + at / rate:.4f},{value:.7g}" for at, value in enumerate(samples.tolist()))
    return "\n".join(["time,piezo", *rows]).encode()


def send_levels(lab, levels, qualities=1, at=0, code="P1"):
    """Uploads 10 s of motion for each level, from `at` seconds after the first start."""
    rows = np.column_stack(np.broadcast_arrays(levels, qualities, 9.8)).repeat(200, axis=0)
    reply = lab.upload(motion_table(rows, 20, START + at + 0.025), "motion.csv", code)
    assert reply.status_code == 201, reply.content
    run_jobs()
