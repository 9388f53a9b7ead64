"""The study `stored`: recordings of coughs, imported labels, and answers of every kind."""

import numpy as np

from ingest.audio.spans import RATE
from ingest.audio.synthetic import scene
from models_ml.store.features import forget_features
from tests.benchmarks.scratch_site import run
from tests.stored.studies.steps import import_table, small_flac, submit
from tests.support.lab import Lab, run_jobs

PEOPLE = [
    "code,name,arm,site,enrolled_on",
    "P0,Generated name 1,Active,North,2026-03-02",
    "P1,Generated name 2,Placebo,South,2026-03-02",
    "P2,,Placebo,South,2026-03-02",
]
# Whose each recording is, its day in March, and its seconds. The first three get complete labels.
# A rate needs five minutes, so most go on in the silence of a noise gate, which takes no room.
RECORDINGS = [
    ("P0", 2, 330),
    ("P1", 2, 330),
    ("P0", 9, 330),
    ("P1", 9, 330),
    ("P1", 10, 12),
    ("P2", 2, 12),
]
SOUND_S = 30


def labelled_study():
    """Return the lab, and the true coughs of each recording by its name."""
    lab = Lab("stored")
    lab.set(clip_seconds=3, silence="off", retrain_after=0, ask_severity=True, show_planning=True)
    lab.set(valid_day_minutes=0)
    import_table(lab, "import_participants", PEOPLE)
    rows, truth = ["file,start_s,end_s,label,coughs"], {}
    lab.study.participants.update(has_noise_gate=True)
    for seed, (code, day, seconds) in enumerate(RECORDINGS):
        made, name = scene(seed, seconds=min(seconds, SOUND_S)), f"é {seed}.flac"
        audio = np.pad(made.audio, (0, seconds * RATE - len(made.audio)))
        start = f"2026-03-{day:02}T17:00Z"
        lab.record(small_flac(audio), name=name, code=code, started_at=start)
        truth[name] = [span for span, kind in made.events if kind == "cough"]
        if seed < 3:
            rows += [
                f"{name},{a / RATE},{b / RATE},{kind},{2 if kind == 'cough' else ''}"
                for (a, b), kind in made.events
            ]
    import_table(lab, "import_labels", rows, "--complete")
    run("erase", "stored", "P2", "--yes")
    _answer(lab)
    run("train", "stored", "--pin")
    return lab, truth


def forget_long_features(lab):
    """They are large, and are computed again when needed. The short recording keeps its own."""
    for recording in lab.study.recordings.filter(samples__gt=SOUND_S * RATE):
        forget_features(recording)


def _answer(lab):
    yes, no, broken, *_ = lab.annotator.tasks()
    lab.annotator.answer(yes, relevant=True)
    lab.annotator.answer(no, relevant=False)
    lab.annotator.answer(broken, flag="broken")
    submit(lab.coordinator, f"{lab.url}flags/{broken['clip'].pk}/", keep_out="")
    (fine,) = lab.annotator.tasks("fine")
    details = {"source": "second_person", "confidence": "low", "onsets_s": [0.5, 0.75]}
    assert lab.annotator.mark(fine, (0.5, 1), **details).status_code == 200
    lab.reviewer.rule(fine["clip"], (0.5, 1.25), gold=True)

    lab.annotator.delete(f"/api/v1/batches/{lab.study.batches.filter(stage='coarse').get().pk}/")
    other = lab.person("stored-hasty", "annotator")
    for task in other.tasks()[:3]:
        other.answer(task, relevant=False)
    address = f"{lab.url}quality/annotators/{other.user.pk}/"
    submit(lab.reviewer, f"{address}notes/", text="Hear each clip to its end.")
    submit(lab.reviewer, f"{address}send-back/", day="all")
    run_jobs()
