import json

import numpy as np
import pytest

from annotation.models import Answer
from models_ml.evaluation.unheard import estimate_unheard
from models_ml.training.fair_sample import progress_of
from tests.support.lab import tussis
from tests.support.sounds import room

pytestmark = pytest.mark.slow


def listen(rng, share_the_model_sees, arriving):
    """Thirty batches of a queue of 10,000 clips. Returns the estimate and the true number left."""
    cough, shuffle = rng.random(10_000) < 0.04, rng.random(10_000)
    score = rng.random(10_000) + (cough & (rng.random(10_000) < share_the_model_sees))
    arrives = rng.integers(0, 25 if arriving else 1, 10_000)
    waiting, drawn_at, chosen_at = np.ones(10_000, bool), [], []
    for batch in range(30):
        present = np.flatnonzero(waiting & (arrives <= batch))
        by_shuffle = present[shuffle[present].argsort()]
        drawn, rest, frontier = by_shuffle[:10], by_shuffle[10:], shuffle[by_shuffle[10]]
        chosen = rest[np.argsort(-score[rest])[:90]]
        waiting[drawn] = waiting[chosen] = False
        drawn_at += list(shuffle[drawn[cough[drawn]]])
        chosen_at += [frontier] * cough[chosen].sum()
    return estimate_unheard(drawn_at, chosen_at, frontier, waiting.sum()), (cough & waiting).sum()


@pytest.mark.parametrize("arriving", [False, True])
@pytest.mark.parametrize("share_the_model_sees", [0, 0.5, 0.95])
def test_the_interval_holds_the_truth_however_blind_the_model(share_the_model_sees, arriving):
    rng = np.random.default_rng(0)
    runs = [listen(rng, share_the_model_sees, arriving) for _ in range(100)]
    assert sum(estimate.low <= true <= estimate.high for estimate, true in runs) >= 90
    errors = [estimate.likeliest - true for estimate, true in runs]
    assert abs(np.mean(errors)) < 25
    assert np.mean([estimate.high - estimate.low for estimate, _ in runs]) < 450


def test_no_hit_in_a_hundredth_gives_the_rule_of_three():
    assert estimate_unheard([], [], 0.01, 10**6) == pytest.approx((0, 0, 298), abs=2)


def test_the_page_waits_for_enough_draws_and_leaves_out_later_arrivals(lab):
    lab.record(room(541, [(0, 541)]))
    lab.set(queue_order="random", coarse_batch_size=30)
    tasks = lab.annotator.claim()["tasks"]
    assert "Too few clips drawn" in lab.researcher.get(f"{lab.url}models/").text
    for number, task in enumerate(tasks):
        lab.annotator.answer(task, relevant=number < 11)
    lab.annotator.mark(lab.annotator.tasks("fine")[0])
    lab.record()
    progress = progress_of(lab.study)
    assert (progress.found, progress.unheard, progress.arrived_since) == (10, 30, 2)
    assert 0 < progress.estimate.low < 10 < progress.estimate.high <= 30
    assert f"and {progress.estimate.high}</strong>" in lab.researcher.get(f"{lab.url}models/").text


def test_a_recut_does_not_start_the_random_share_again(lab):
    lab.record(room(541, [(0, 541)]))
    lab.set(queue_order="random", coarse_batch_size=30)
    for number, task in enumerate(lab.annotator.claim()["tasks"]):
        lab.annotator.answer(task, relevant=number < 6)
    before = progress_of(lab.study)
    lab.change_settings(clip_seconds=5, coarse_batch_size=1)
    for _ in range(2):
        after = progress_of(lab.study)
        assert (after.arrived_since, after.unheard > 2 * before.unheard) == (0, True)
        assert after.estimate.likeliest == pytest.approx(before.estimate.likeliest, abs=1)
        lab.annotator.answer(lab.annotator.claim()["tasks"][0], relevant=False)


@pytest.mark.once
def test_simulate_says_how_much_audio_the_quick_check_plays(labelled):
    code, out, errors = tussis("simulate", "trial", "--order", "check", "--order", "random")
    assert code == 0, errors
    figures = json.loads(out.splitlines()[-1])
    assert (figures["episodes"], list(figures["listened_for_90"])) == (12, ["random"])
    played = figures["seconds_for_90"]
    assert 0 < played["check"] <= figures["seconds_for_95"]["check"] < played["random"]
    assert played["random"] > 1  # The fine stage plays each cough's clip again.


@pytest.mark.once
def test_simulate_shows_what_learning_adds_and_changes_nothing(lab, label_scenes, tmp_path):
    label_scenes(range(30), {"knock": "cough", "cough": "sneeze"})
    lab.set(coarse_batch_size=10, retrain_after=10)
    before = lab.export("clips"), list(lab.study.queue.values())
    options = ("--order", "default", "--order", "random", "--plot", tmp_path / "plot.svg")
    code, out, errors = tussis("simulate", "trial", "--no-starter", *options)
    assert code == 0, errors
    figures = json.loads(out.splitlines()[-1])
    assert (figures["clips"], figures["cough_clips"]) == (120, 30)
    assert 27 / 120 <= figures["listened_for_90"]["default"] < 0.55
    assert figures["listened_for_90"]["random"] > 0.7
    assert tussis("simulate", "trial", "--no-starter", *options)[1] == out
    assert (tmp_path / "plot.svg").read_text().startswith("<?xml")
    assert (lab.export("clips"), list(lab.study.queue.values())) == before
    assert not Answer.objects.exists()


def test_simulate_needs_fully_labelled_recordings(lab):
    lab.record()
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 2))
    assert "no fully labelled recording" in tussis("simulate", "trial")[2]
