"""A study of snores, from its first labels to an erasure."""

import io
import json
import re
import zipfile

import numpy as np
import pytest
from django.utils.html import strip_tags

from annotation.models import Suggestion
from ingest.audio.spans import RATE
from ingest.audio.synthetic import cough_bursts, scene
from models_ml.models import Detection, Scoring
from models_ml.simulation.replay import Replay
from models_ml.store.model_files import detector_for, load_contender
from models_ml.store.scoring import score_recordings
from models_ml.training.examples import labelled_examples
from models_ml.training.schedule import request_training
from studyapp.jobs.running import Postponed
from studyapp.jobs.tasks import sweep
from tests.support.lab import read_csv, run_jobs, tussis
from tests.support.snores import at_level, night
from tests.support.sounds import encoded, room

pytestmark = [pytest.mark.once, pytest.mark.slow]


@pytest.fixture
def snores(snore_lab):
    """Six fully labelled recordings of four clips each, from two people."""
    rows = ["file,start_s,end_s,label"]
    for seed in range(6):
        made = night(seed)
        snore_lab.record(made.audio, name=f"{seed}.wav", code=f"P{seed % 2}")
        rows += [f"{seed}.wav,{s / RATE},{e / RATE},{label}" for (s, e), label in made.events]
    assert snore_lab.run("import_labels", "\n".join(rows), "--complete")[0] == 0
    return snore_lab


def command(name, lab, *options):
    code, out, errors = tussis(name, lab.study.slug, *options)
    assert code == 0, errors
    return json.loads(out.splitlines()[-1])


def words_of(lab, page):
    html = lab.researcher.get(f"{lab.url}{page}").text
    return " ".join(strip_tags(re.search("<main.*</main>", html, re.S)[0]).split())


def snores_in(made):
    spans = (span for span, label in made.events if label == "snore")
    return [pytest.approx((start / RATE, end / RATE), abs=0.4) for start, end in spans]


def is_unscored(study):
    found = (t.objects.filter(recording__study=study) for t in (Detection, Scoring, Suggestion))
    return not any(rows.exists() for rows in (*found, study.queue.exclude(priority=None)))


def test_nothing_scores_it_before_its_first_model_and_the_page_says_what_to_do(snore_lab):
    snore_lab.record(scene(1, 20).audio)
    assert is_unscored(snore_lab.study)
    assert not snore_lab.study.trained_models.exists()
    assert not snore_lab.study.jobs.filter(state="failed").exists()
    page = words_of(snore_lab, "models/")
    assert "annotators hear clips in random order" in page
    assert "5 clips with a marked snore (it has 0)" in page
    assert "SymDetector" not in page
    code, _, errors = tussis("detect", "any.wav", "--study", snore_lab.study.slug)
    assert (code, "has no model of snores" in errors) == (1, True)
    assert tussis("set_encoder", snore_lab.study.slug, "--shipped")[0] == 0
    assert not snore_lab.study.trained_models.exists()


def test_a_coarse_no_teaches_that_there_is_no_snore_and_nothing_about_coughs(snore_lab):
    snore_lab.record()
    snore_lab.annotator.answer(snore_lab.annotator.tasks()[0], relevant=False)
    (example,) = labelled_examples(snore_lab.study, detector_for(snore_lab.study, "encoder"), print)
    assert (example.holds("snore"), example.holds("cough")) == (False, None)
    assert not example.targets["snore"].any()


def test_its_first_model_trains_by_itself_and_goes_to_work(snores, tmp_path):
    snores.set(retrain_after=10)
    sweep()
    run_jobs()
    model = snores.study.trained_models.get()
    assert (model.number, model.active, list(model.thresholds)) == (1, True, ["snore"])

    made = night(50)
    recording = snores.record(made.audio)
    found = recording.detections.order_by("start")
    assert [(one.start / RATE, one.end / RATE) for one in found] == snores_in(made)
    assert set(found.values_list("label_key", "coughs")) == {("snore", None)}
    waiting = snores.study.queue.filter(state="open", clip__recording=recording)
    holds = [
        any(e.clip.span.overlap(one.span) > 0 for one in found)
        for e in waiting.order_by("-priority")
    ]
    assert holds == sorted(holds, reverse=True) != sorted(holds)
    proposed = [one for task in snores.annotator.fine_tasks() for one in task.get("proposals", [])]
    assert {one["label"] for one in proposed} == {"snore"}

    (tmp_path / "new.wav").write_bytes(encoded(made.audio))
    detect = ("detect", tmp_path / "new.wav", "--study", snores.study.slug)
    rows = read_csv(tussis(*detect)[1])
    assert [(float(row["start_s"]), float(row["end_s"])) for row in rows] == snores_in(made)
    assert {(row["label"], row["coughs"]) for row in rows} == {("snore", "")}
    assert "--each lists single coughs" in tussis(*detect, "--each")[2]

    download = snores.researcher.get(f"{snores.url}models/1/download/")
    archive = zipfile.ZipFile(io.BytesIO(download.getvalue()))
    assert json.loads(archive.read("front_end.json"))["target"] == "snore"
    assert "counter.onnx" not in archive.namelist()


def test_a_later_model_must_beat_the_first_and_every_page_speaks_of_snores(snores):
    assert command("train", snores)["target"] == "snore"
    forest = command("train", snores, "--detector", "forest")
    assert (forest["active"], forest["best_f1"] > 0.8) == (False, True)
    assert load_contender(snores.study.trained_models.get(number=2)).fitted.model.labels == [
        "snore"
    ]
    for page in ("", "1/", "2/", "compare/?a=1&b=2", "detectors/"):
        words = words_of(snores, f"models/{page}")
        assert "snore" in words
        assert not re.findall(r".{,30}(?:cough|starter).{,30}", words, re.I)


def test_a_replay_is_of_snores_and_has_no_starter_for_the_quick_check(snores):
    replay = Replay(snores.study, detector_for(snores.study, "encoder"), print)
    assert (replay.episodes, replay.coughs) == (24, 12)
    assert "snores have no starter" in tussis("simulate", snores.study.slug, "--order", "check")[2]


def test_no_model_is_in_use_after_a_comparison_or_an_erasure_of_too_many_labels(snores):
    request_training(snores.study, is_comparison=True)
    run_jobs()
    assert is_unscored(snores.study)
    assert "choose one of the models below" in words_of(snores, "models/")
    snores.researcher.post(f"{snores.url}models/1/use/", {"unpin": ""})
    run_jobs()
    assert not is_unscored(snores.study)

    model = snores.study.trained_models.get()
    contender = load_contender(model)
    assert tussis("erase", snores.study.slug, "P0", "--yes")[0] == 0
    run_jobs()
    assert is_unscored(snores.study)
    assert "No model of snores is in use" in words_of(snores, "models/")
    with pytest.raises(Postponed):  # As for a worker that was scoring at the time.
        score_recordings(contender, list(snores.study.recordings.all()), model)


def test_a_change_of_gap_or_target_scores_again(lab):
    audio, sound = room(9), cough_bursts(np.random.default_rng(0))[0]
    for start in (2 * RATE, 5 * RATE):
        audio[start : start + len(sound)] += at_level(sound, -25)
    recording = lab.record(audio)
    # The starter is unsure of generated coughs.
    lab.study.trained_models.update(thresholds={"cough": 0.1})
    for gap, episodes in ((2, 2), (4, 1)):
        lab.change_settings(episode_gap=gap)
        assert recording.detections.count() == episodes
    lab.change_settings(target="snore")
    assert is_unscored(lab.study)
    assert not lab.study.trained_models.exists()
    lab.change_settings(target="cough")
    assert recording.scoring.model.is_starter
