"""Generates a small study with a little of everything, and stores its backup and its export."""

import sys
from pathlib import Path

import numpy as np

from tests.benchmarks import scratch_site

EVERYTHING = ("--answers", "--predictions", "--measures", "--splits", "--motion")
PASSWORD = "only in this test"


def main(name):
    scratch_site.start()
    from ingest.audio.spans import RATE
    from ingest.audio.synthetic import scene
    from tests.support.lab import FIRST_START, Lab, run_jobs, tussis
    from tests.support.sounds import encoded

    lab = Lab("stored")
    user = lab.coordinator.user
    user.username = "coordinator"
    user.set_password(PASSWORD)
    user.save()
    lab.coordinator.force_login(user)
    lab.set(clip_seconds=3, silence="off", retrain_after=0)
    lab.run("import_participants", "code,name\nP0,Generated name 1\nP1,Generated name 2\nP2,")
    rows = ["file,start_s,end_s,label"]
    for seed in range(5):
        made = scene(seed, seconds=30)
        audio = np.round(made.audio * 2048) / 2048  # Coarse, so that the lossless copy is small.
        lab.record(
            encoded(audio, "flac"), name=f"é {seed}.flac", code=f"P{seed % 2 + (seed == 4) * 2}"
        )
        if seed < 3:
            rows += [f"é {seed}.flac,{a / RATE},{b / RATE},{kind}" for (a, b), kind in made.events]
    assert lab.run("import_labels", "\n".join(rows), "--complete")[0] == 0
    motion = (f"{FIRST_START.timestamp() + step / 20},0,{step % 3},9.8" for step in range(60))
    assert (
        lab.upload("\n".join(["time,x,y,z", *motion]).encode(), "accel.csv", "P0").status_code
        == 201
    )
    assert tussis("erase", "stored", "P2", "--yes")[0] == 0

    yes, no, private, *_ = lab.annotator.tasks()
    lab.annotator.answer(yes, relevant=True)
    lab.annotator.answer(no, relevant=False)
    lab.annotator.answer(private, flag="broken")
    (fine,) = lab.annotator.tasks("fine")
    lab.annotator.mark(fine, (0.5, 1), source="second_person", confidence="low")
    lab.reviewer.rule(fine["clip"], (0.5, 1.25), gold=True)
    event = {"day": "2026-03-02", "kind": "admission"}
    lab.coordinator.post(f"{lab.url}measures/1/events/", event)
    run_jobs()

    (folder := Path(__file__).parent / name).mkdir()
    for command in (
        ("train", "stored"),
        ("export", "stored", folder / "export.zip", "--name=Kept", *EVERYTHING),
        ("backup", folder / "backup.zip"),
    ):
        code, _, errors = tussis(*command)
        assert code == 0, errors


if __name__ == "__main__":
    main(*sys.argv[1:])
