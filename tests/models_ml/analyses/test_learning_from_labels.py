"""Training bites and swallows on a study's own labels, with generated meals."""

import json
from collections import Counter
from datetime import timedelta
from itertools import cycle

import pytest
import soundfile

from ingest.audio.decoding import to_pcm16
from models_ml.analyses import analysis_named
from models_ml.analyses.parts.food import training
from models_ml.analyses.parts.food.generated import meal
from models_ml.analyses.study.learning.labelled import labelled_people
from models_ml.analyses.study.learning.stored import files_of
from models_ml.models import AnalysisValue, TrainingParticipant
from studyapp.erasure.erasing import request_erasure
from tests.support.analyses import switch_on
from tests.support.lab import read_csv, run_jobs, tussis

pytestmark = pytest.mark.once
MENU = ["bite apple", "talk", "bite chips", "knock", "bite apple", "bite chips", "bite apple"]


@pytest.fixture(autouse=True)
def few_trees(monkeypatch):
    monkeypatch.setattr(training, "TREES", 15)


def label_meals(lab, *options, names=lambda label: label.split()[-1], menu=MENU):
    """Three people's meals. By default they have Kalantarian's labels: apple, chips and talk."""
    lab.set(silence="off")
    rows = ["file,start_s,end_s,label"]
    for person in range(3):
        samples, marks = meal(menu, person)
        lab.record(to_pcm16(samples), filename=f"{person}.wav", code=f"P{person}")
        named = [(start, end, names(label)) for start, end, label in marks]
        rows += [f"{person}.wav,{start:.2f},{end:.2f},{name}" for start, end, name in named if name]
    code, _, err = lab.run("import_labels", "\n".join(rows), *options)
    assert code == 0, err


def train(lab, name="bites", *options):
    switch_on(lab, name)
    code, out, err = tussis("train_analysis", lab.study.slug, name, *options)
    assert code == 0, err
    run_jobs()
    return json.loads(out.splitlines()[-1])


@pytest.mark.slow
def test_imported_labels_train_a_model_whose_bites_are_shown_exported_and_portable(lab, tmp_path):
    switch_on(lab, "bites")
    page = f"{lab.url}analyses/bites/"
    assert "Add a label called “bite”" in lab.researcher.get(page).text
    label_meals(lab, "--complete")
    report = train(lab, "bites", "--out", model := tmp_path / "model.npz")["audio"]
    forest, every_sound = report["running"]["methods"]
    assert forest["f1"] > 0.8 > 0.6 > every_sound["f1"]
    counts = Counter(row["metric"] for row in lab.export("values"))
    assert [counts["bite"], counts["bite_apple"], counts["bite_chips"]] == pytest.approx(
        [15, 9, 6], abs=3
    )
    text = lab.researcher.get(page).text
    assert "The trained classifier is in use" in text
    assert "Bites by food" in text
    assert f"F1 of {forest['f1']:.2f}" in lab.study.analysis_models.get().report["best"]
    assert len(set(TrainingParticipant.objects.values_list("fold", flat=True))) == 3
    soundfile.write(path := tmp_path / "a.wav", meal(["talk", "bite chips"], 9).samples, 16_000)
    rows = read_csv(tussis("analyse", "bites", path, "--model", model)[1])
    assert [row["metric"] for row in rows] == ["bites", "bite", "bite_chips"]

    erased = lab.participant("P1").recordings.get()
    moved = erased.started_at + timedelta(days=3)
    lab.study.recordings.filter(pk=erased.pk).update(started_at=moved, ended_at=moved)
    period = moved - timedelta(hours=1), moved + timedelta(hours=1)
    request_erasure(erased.participant, lab.coordinator.user, period=period)
    run_jobs()
    assert not lab.study.analysis_models.exists()
    assert not AnalysisValue.objects.exists()


@pytest.mark.slow
def test_marks_alone_are_refused_and_annotators_can_supply_the_rest(lab):
    menu = ["swallow water", "talk", "swallow water", "knock"] * 2 + ["swallow water", "talk"]
    label_meals(lab, names=lambda label: "swallow" * label.startswith("swallow"), menu=menu)
    switch_on(lab, "swallows")
    code, _, err = tussis("train_analysis", lab.study.slug, "swallows")
    assert code == 1
    assert "sounds that are not swallows" in err
    tasks = lab.annotator.fine_tasks()
    for task in tasks:
        clip = task["clip"]
        inside = clip.recording.events.filter(start__gte=clip.start, end__lte=clip.end)
        spans = [(one.start_s - clip.start_s, one.end_s - clip.start_s) for one in inside]
        assert lab.annotator.mark(task, *spans, label="swallow").status_code == 200
    report = train(lab, "swallows")
    assert report["is_used"], report
    assert report["audio"]["running"]["seconds"] > 90
    assert list(files_of(lab.study))

    assert lab.annotator.answer(tasks[-1], flag="private").status_code == 200
    assert not lab.study.analysis_models.exists()
    assert not AnalysisValue.objects.filter(run__version__contains="model").exists()


def stretches_of(lab, name, sound, *imports):
    """Import each table of `start_s,end_s,label` rows in turn, for one recording of 40 s."""
    lab.set(silence="off")
    lab.record(to_pcm16(meal(["knock"] * 14).samples[: 40 * 16_000]), filename="a.wav", code="P0")
    for rows, *options in imports:
        table = "\n".join(
            ["file,start_s,end_s,label", *(f"a.wav,{row}" for row in rows.split(";"))]
        )
        code, _, err = lab.run("import_labels", table, *options)
        assert code == 0, err
    (person,) = labelled_people(lab.study, analysis_named(name), sound)[0].values()
    return person.stretches


@pytest.mark.slow
def test_a_long_span_that_may_be_a_meal_is_not_learned_as_other_sounds(lab):
    rows = "1,2,bite;4,5,knock;8,20,lunch;22,32,talk"
    (stretch,) = stretches_of(lab, "bites", "bite", [rows])
    assert [end - start for start, end in stretch.others] == pytest.approx([1, 10])


def test_audio_is_not_complete_for_a_food_that_had_no_label_then(lab):
    imports = ["1,2,bite apple", "--complete"], ["4,5,bite chips"]
    (stretch,) = stretches_of(lab, "bites", "bite", *imports)
    assert (len(stretch.marks), stretch.complete) == (2, [])


def test_a_study_of_both_sounds_does_not_learn_bites_as_swallows(lab):
    rows = "1,2,bite;1,2,apple;4,5,swallow;4,5,water"
    (stretch,) = stretches_of(lab, "swallows", "swallow", [rows, "--complete"])
    assert [mark.food for mark in stretch.marks] == ["water"]


@pytest.mark.slow
def test_labels_that_mean_nothing_give_no_model_and_no_bites(lab):
    names = cycle(["bite", "talk", "knock"])
    label_meals(lab, "--complete", names=lambda _: next(names), menu=["knock"] * 15)
    assert not train(lab)["is_used"]
    assert not AnalysisValue.objects.exists()
    assert "is not in use, since" in lab.researcher.get(f"{lab.url}analyses/bites/").text
