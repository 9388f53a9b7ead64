"""Training an analysis in a study, on generated motion."""

import json
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from models_ml.analyses.breathing import ANALYSIS
from models_ml.analyses.interface import Value
from models_ml.analyses.parts.breathing import error_filter, training
from models_ml.analyses.parts.breathing.generated import person, wrist_motion
from models_ml.analyses.parts.learning import Learning, Trained
from models_ml.analyses.study.learning import job
from models_ml.analyses.study.learning.examples import examples_of
from models_ml.analyses.study.learning.schedule import request_training
from models_ml.analyses.study.references import remove_references
from models_ml.analyses.study.stored_values import passed_values
from models_ml.models import (
    AnalysisRun,
    AnalysisValue,
    ReferenceValue,
    SharedBedroom,
    TrainingParticipant,
)
from studyapp.erasure.erasing import request_erasure
from studyapp.jobs.running import run
from studyapp.server.verification import keys_under
from tests.support.analyses import START, install, motion_table, send_levels, switch_on
from tests.support.lab import FIRST_START, run_jobs, tussis
from tests.support.server import Server

pytestmark = pytest.mark.slow

CODES = ("P1", "P2", "P3", "P4")
# Mostly rest, and a slow sway that the spectral estimate takes for breathing.
REST_AND_SWAY = (0.6, 0, 0, 0.4)


def give_references(lab, code, ends, values, metric="level", length=0):
    ReferenceValue.objects.bulk_create(
        ReferenceValue(
            participant=lab.participant(code),
            metric=metric,
            start=START + end - length,
            end=START + end,
            value=value,
        )
        for end, value in np.broadcast(ends, values)
    )


def model_files():
    return [key for key in keys_under() if "analysis-models" in key]


@pytest.mark.once
def test_a_model_that_beats_the_spectral_estimate_takes_over(lab, monkeypatch):
    monkeypatch.setattr(training, "has_pytorch", lambda: False)
    monkeypatch.setattr(error_filter, "TREES", 15)
    switch_on(lab, "breathing")
    truth = {}
    for seed, code in enumerate(CODES[:3]):
        motion = wrist_motion(person(seed), 720, 20, seed + 1, REST_AND_SWAY)
        lab.upload(motion_table(motion.samples, 20, START + 0.025), "motion.csv", code)
        truth[code] = motion.breaths_per_minute
        ends = np.arange(30, 720, 5)
        means = [truth[code][20 * (end - 30) : 20 * end].mean() for end in ends]
        give_references(lab, code, ends, means, "breaths_per_minute")
    run_jobs()

    def stored_error():
        rows = passed_values(lab.study).values_list(
            "run__participant__code", "start", "end", "value"
        )
        return np.mean(
            [
                abs(value - truth[code][20 * int(start - START) : 20 * int(end - START)].mean())
                for code, start, end, value in rows
            ]
        )

    assert stored_error() > 2
    page = f"{lab.url}analyses/breathing/"
    assert "No model has been trained" in lab.researcher.get(page).text
    lab.researcher.post(f"{page}train/")
    assert "Waiting for the worker" in lab.researcher.get(page).text
    run_jobs()
    assert stored_error() < 1
    text = lab.researcher.get(page).text
    assert "The trained model is in use: Spectral estimate, learned filter" in text
    assert "predicted error is at most 1.00 breaths a minute" in text
    assert "that needs PyTorch" in text


def sum_of_the_others(people, progress):
    """Each model is the sum of the references that it saw, which tells whose those were."""
    levels = {person: own.targets[0] for person, own in people.items()}
    total = sum(levels.values())
    models = [{"saw": np.array(total - left_out)} for left_out in [*levels.values(), 0]]
    report = {"best": "Sum", "untrained": "Mean", "why_not_used": ""}
    report |= {"people": len(people), "windows": 0, "share": 1, "methods": []}
    return Trained(report, models, {person: fold for fold, person in enumerate(people)})


@pytest.fixture
def probe(lab, monkeypatch):
    """Four people's motion. Their references are 1, 2, 4 and 8, from 10 to 40 s."""

    def method(blocks, context):
        seen = context.model["saw"] if context.model else 0
        return [Value(block.start, block.end, "level", seen, 1) for block in blocks]

    learning = Learning("level", 10, 5, (1, 50), 3, 100, sum_of_the_others)
    analysis = install(monkeypatch, methods={"saw": method}, uses=["model"], learning=learning)
    switch_on(lab, "probe")
    for place, code in enumerate(CODES):
        send_levels(lab, np.arange(6) + place, code=code)
        give_references(lab, code, [20, 30, 40], 2**place)
    return analysis


def seen():
    """For each participant, the sum of the references that their values' model saw."""
    return dict(AnalysisValue.objects.values_list("run__participant__code", "value"))


def train():
    code, out, err = tussis("train_analysis", "trial", "probe")
    assert code == 0, err
    return json.loads(out.splitlines()[-1])


@pytest.mark.once
def test_nobodys_values_come_from_a_model_that_saw_their_references(lab, probe):
    assert train()["in_use"] == "Sum"
    send_levels(lab, [9], code="NEW")
    assert seen() == {"P1": 14, "P2": 13, "P3": 11, "P4": 7, "NEW": 15}


def test_erasure_deletes_the_model_with_its_values_and_trains_again(lab, probe):
    train()
    before = model_files()
    erasure, erasing = request_erasure(lab.participant("P4"), "a test")
    run(erasing.pk)
    assert (seen(), model_files()) == ({}, [])
    erasure.refresh_from_db()
    assert erasure.counts["models of analyses"] == 1
    run_jobs()
    assert seen() == {"P1": 6, "P2": 5, "P3": 3}
    assert model_files() not in ([], before)

    # Now too few are left, which must not fail the erasure.
    assert tussis("erase", "trial", "P3", "--yes")[0] == 0
    assert (seen(), model_files()) == ({"P1": 0, "P2": 0}, [])


@pytest.mark.once
def test_a_model_goes_only_if_it_learned_from_the_erased_period(lab, probe):
    train()
    for first, survives in ((50, True), (12, False)):
        period = [FIRST_START + timedelta(seconds=at) for at in (first, first + 2)]
        run(request_erasure(lab.participant("P1"), "a test", period=period)[1].pk)
        assert lab.study.analysis_models.exists() == survives


@pytest.mark.once
def test_a_model_goes_with_the_references_that_it_learned_from(lab, probe):
    train()
    table = "participant,time,level\nP1,{},{}"
    for second, level, survives in ((55, 1, True), (55, 2, True), (20, 16, False)):
        before = model_files()
        moment = (FIRST_START + timedelta(seconds=second)).isoformat()
        assert lab.run("import_references", table.format(moment, level))[0] == 0
        run_jobs()
        assert (model_files() == before) == survives
    assert seen()["P2"] == 16 + 4 + 8
    remove_references(lab.study, ["level"])
    assert (seen(), model_files()) == ({}, [])


@pytest.mark.once
def test_nothing_is_stored_if_an_erasure_comes_during_training(lab, probe, monkeypatch):
    gather = job._gather

    def gather_then_erase(*arguments):
        found = gather(*arguments)
        run(request_erasure(lab.participant("P4"), "a test")[1].pk)
        return found

    monkeypatch.setattr(job, "_gather", gather_then_erase)
    training_job = request_training(lab.study, probe)
    run(training_job.pk)
    training_job.refresh_from_db()
    assert (training_job.state, model_files()) == ("waiting", [])


@pytest.mark.once
def test_a_damaged_file_is_reported_and_never_used(lab, probe):
    train()
    assert tussis("verify")[0] == 0
    (key,) = model_files()
    default_storage.delete(key)
    default_storage.save(key, ContentFile(b"damaged"))
    assert key in "".join(tussis("verify")[1:])
    send_levels(lab, [9], code="NEW")
    assert "missing or damaged" in AnalysisRun.objects.get(participant__code="NEW").error
    train()
    assert (tussis("verify")[0], seen()["NEW"]) == (0, 15)


@pytest.mark.once
def test_too_little_data_is_refused_with_its_cause(lab, probe):
    assert "Switch breathing on" in tussis("train_analysis", "trial", "breathing")[2]
    assert "nothing to train" in tussis("train_analysis", "trial", "steps")[2]
    ReferenceValue.objects.filter(participant__code__in=["P3", "P4"]).delete()
    give_references(lab, "P4", 40, 8, length=3600)
    assert "has them from 2" in tussis("train_analysis", "trial", "probe")[2]
    give_references(lab, "P3", [3620, 3630, 3640], 4)
    assert "Of the 3 with reference values, 2 met" in tussis("train_analysis", "trial", "probe")[2]


@pytest.mark.once
def test_windows_end_at_their_references_and_span_no_gap(lab):
    levels = np.arange(30) / 8
    send_levels(lab, levels[:14])
    send_levels(lab, levels[15:], at=150)
    give_references(lab, "P1", [10, 130, 131, 160, 200], 12, "breaths_per_minute")
    give_references(lab, "P1", 290, 20, "breaths_per_minute", length=40)
    examples, _ = examples_of(lab.participant(), ANALYSIS, ANALYSIS.learning, 100)
    assert (examples.ends - START).tolist() == [130, 200, 280, 285, 290]
    assert examples.targets.tolist() == [12, 12, 20, 20, 20]
    assert examples.windows[0, [0, -1], 0].tolist() == [10 / 8, 12 / 8]
    capped, _ = examples_of(lab.participant(), ANALYSIS, ANALYSIS.learning, 2)
    assert (capped.ends - START).tolist() == [130, 290]


@pytest.mark.once
def test_a_restored_backup_has_the_values_references_model_and_bedrooms(
    lab, probe, tmp_path, empty_database
):
    train()
    SharedBedroom.objects.create(first=lab.participant("P1"), second=lab.participant("P2"))
    assert tussis("backup", tmp_path / "b.zip")[0] == 0
    copy = Server(tmp_path / "copy", empty=empty_database)
    copy.tussis("restore", tmp_path / "b.zip")
    for table, columns in {
        AnalysisValue: ("run_id", "start", "value"),
        ReferenceValue: ("id", "start", "value"),
        TrainingParticipant: ("participant_id", "fold", "references_digest"),
        SharedBedroom: ("first_id", "second_id"),
    }.items():
        restored = copy.query(f"SELECT {', '.join(columns)} FROM {table._meta.db_table}")
        assert sorted(restored) == sorted(table.objects.values_list(*columns)) != []
    (restored_file,) = copy.home.rglob("analysis-models/*")
    assert restored_file.read_bytes() == Path(default_storage.path(*model_files())).read_bytes()
