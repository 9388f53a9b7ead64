"""Generates small studies with a little of everything, and stores their backup and their exports.

Run once on a release: python -m tests.stored.make NAME
It prints the tables that are empty, so that a new one is not forgotten.
"""

import json
import sys
from pathlib import Path

from tests.benchmarks import scratch_site
from tests.benchmarks.scratch_site import run
from tests.stored.reading import EVERYTHING, EXPORTS, FIGURES


def main(name):
    scratch_site.start()
    from django.apps import apps
    from django.test.utils import setup_test_environment

    from tests.stored.studies import coughs, meals, team, trial
    from tests.support.lab import run_jobs

    setup_test_environment()  # So that a page gives the form that it shows.
    lab, truth = coughs.labelled_study()
    trial.add_design(lab)
    trial.add_motion(lab)
    trial.add_results(lab, truth)
    team.add_paperwork(lab)
    meals.add_archived_study(lab.researcher.user, lab.coordinator.user)
    two_step_key = team.set_passwords(lab)
    run_jobs()
    assert not lab.study.jobs.model.objects.filter(state="failed").values_list("error")

    (folder := Path(__file__).parent / name).mkdir(exist_ok=True)
    run("export", "stored", folder / "export.zip", "--name=Kept", *EVERYTHING)
    run("export", EXPORTS["export-meals.zip"], folder / "export-meals.zip", *EVERYTHING)
    replies = {path: lab.researcher.get(f"/api/v1/studies/{path}") for path in FIGURES}
    assert {reply.status_code for reply in replies.values()} == {200}, replies
    figures = {path: reply.json() for path, reply in replies.items()}
    (folder / "figures.json").write_text(json.dumps(figures, indent=1) + "\n")
    (folder / "two-step.txt").write_text(f"{two_step_key}\n")
    coughs.forget_long_features(lab)
    run("backup", folder / "backup.zip")
    print("Empty:", *(one._meta.db_table for one in apps.get_models() if not one.objects.exists()))


if __name__ == "__main__":
    main(*sys.argv[1:])
