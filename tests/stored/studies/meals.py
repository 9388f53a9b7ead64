"""The study `meals`: another target, a detector and an analysis trained for it, then archived."""

from unittest.mock import patch

from django.core.files.storage import default_storage

from models_ml.analyses.parts.food import training
from models_ml.analyses.parts.food.generated import meal
from models_ml.detectors import shipped_digest
from models_ml.models import encoder_key
from tests.benchmarks.scratch_site import run
from tests.stored.studies.steps import import_table, small_flac
from tests.support.analyses import switch_on
from tests.support.lab import Lab, run_jobs

MENU = ["bite apple", "talk", "bite chips", "knock", "bite apple", "bite chips", "bite apple"]


def add_archived_study(researcher, coordinator):
    lab = Lab("meals", target="bite")
    lab.study.memberships.create(user=researcher, role="researcher")
    lab.study.memberships.create(user=coordinator, role="coordinator")
    lab.set(clip_seconds=3, silence="off", retrain_after=0)
    rows = ["file,start_s,end_s,label"]
    for person in range(3):
        samples, marks = meal(MENU, person)
        lab.record(small_flac(samples, 256), filename=f"{person}.flac", code=f"M{person}")
        rows += [f"{person}.flac,{a:.2f},{b:.2f},{label.split()[0]}" for a, b, label in marks]
    import_table(lab, "import_labels", rows, "--complete")
    switch_on(lab, "bites")
    with patch.object(training, "TREES", 15):  # So that the file is small.
        run("train_analysis", "meals", "bites")
    run("train", "meals", "--detector", "forest", "--pin")
    run_jobs()
    # Training copied the encoder, which is large, and which a forest does not use.
    default_storage.delete(encoder_key(lab.study.pk, shipped_digest()))
    run("archive_study", "meals")
