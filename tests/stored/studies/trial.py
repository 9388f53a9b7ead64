"""Makes a study a trial: its design, its motion and analyses, a lock with its sample, and plans."""

from datetime import UTC, datetime

import numpy as np

from models_ml.detectors import SHIPPED_ENCODER
from tests.benchmarks.scratch_site import run
from tests.stored.studies.steps import import_table, submit
from tests.support.analyses import motion_table, piezo_table, switch_on
from tests.support.lab import run_jobs
from tests.support.listener import check

START = datetime(2026, 3, 2, 17, tzinfo=UTC).timestamp()


def add_design(lab):
    for name, day in (("Baseline", 0), ("Week 2", 7)):
        address = f"{lab.url}measures/trial/periods/"
        submit(lab.researcher, address, name=name, first_day=day, last_day=day)
    submit(lab.researcher, f"{lab.url}measures/trial/control/", arm="Placebo")
    dates = ["participant,period,start,end", "P1,Week 2,2026-03-09,2026-03-10"]
    import_table(lab, "import_periods", dates)
    diary = [
        "participant,started_at,ended_at,state",
        "P0,2026-03-02T17:05:20Z,2026-03-02T18:00Z,not_worn",
        "P1,2026-03-02T17:00:15Z,2026-03-02T18:00Z,asleep",
    ]
    import_table(lab, "import_diary", diary)
    import_table(lab, "import_scores", ["participant,day,vas,lcq", "P0,2026-03-02,62,12.5"])
    submit(lab.coordinator, f"{lab.url}measures/1/events/", day="2026-03-02", kind="admission")


def add_motion(lab):
    """Each sits for 10 s and then walks for 20 s."""
    times = np.arange(750) / 25
    spans, steps = ["participant,started_at,ended_at,label"], ["participant,start,end,steps"]
    for code, swing in (("P0", 4), ("P1", 3)):
        z = 9.8 + swing * np.sin(4 * np.pi * times) * (times >= 10)
        table = motion_table(np.column_stack([0 * z, 0 * z, z]), 25, START + 0.02)
        assert lab.upload(table, "motion.csv", code).status_code == 201
        spans += [f"{code},{START:.0f},{START + 10:.0f},sitting"]
        spans += [f"{code},{START + 10:.0f},{START + 30:.0f},walking"]
        steps += [f"{code},{START:.0f},{START + 30:.0f},40"]
    piezo = piezo_table(np.sin(np.arange(200) / 5), 100, START)
    assert lab.upload(piezo, "piezo.csv", "P0").status_code == 201
    run_jobs()
    switch_on(lab, "steps", "sleep")
    submit(lab.coordinator, f"{lab.url}analyses/sleep/bedrooms/", one="P0", other="P1")
    import_table(lab, "import_references", spans)
    import_table(lab, "import_references", steps)
    run_jobs()


def add_results(lab, truth):
    run("lock", "stored")
    run_jobs()
    # Only some are heard, so that the rates rest on the sample's chances and have an interval.
    lab.set(check_batch_size=30)
    assert check(lab.annotator, truth, batches=1, seconds=60)
    run_jobs()
    # The shipped one as the study's own, since another would be a second large file.
    run("set_encoder", "stored", SHIPPED_ENCODER)
    run("validate", "stored")
    run("rates", "stored")
    form = lab.researcher.get(f"{lab.url}planning/wake-up/").context["form"]
    as_offered = {field.name: field.value() for field in form if field.value()}
    submit(lab.researcher, f"{lab.url}planning/wake-up/replay/", **as_offered)
    submit(lab.researcher, f"{lab.url}planning/offload/train/")
    run_jobs()
    assert lab.researcher.get(f"{lab.url}sounds/").status_code == 200
