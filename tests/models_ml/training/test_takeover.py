"""When a new model takes over, and what may never be used again."""

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from models_ml.evaluation.results import Results
from models_ml.models import Scoring
from models_ml.store.model_files import load_results
from models_ml.training.fair_sample import false_clips_per_hour
from models_ml.training.takeover import compare, is_better
from models_ml.training.weights import weights_by_clip
from tests.support.lab import FIRST_START, run_jobs, tussis
from tests.support.listener import check, lock
from tests.support.sounds import room
from tests.support.training import train

pytestmark = pytest.mark.slow


def results(clips, truth, scores):
    return Results(np.array(clips), np.zeros(len(clips)), truth, scores, scores > 0.5)


def test_a_challenger_that_wins_only_on_the_clips_that_the_holder_chose_loses():
    # Ten coughs, the holder's ten false alarms, and twenty random clips that stand for 2,000.
    truth, clips = np.arange(40) < 10, list(range(40))
    holder = np.r_[np.linspace(0.6, 0.9, 10), np.linspace(0.55, 0.85, 10), np.zeros(20)]
    challenger = np.r_[np.full(10, 0.8), np.zeros(29), 0.9]
    sides = results(clips, truth, challenger), results(clips, truth, holder)
    weights = np.r_[np.ones(20), np.full(20, 100)]
    assert is_better(*compare(*sides))
    mine, theirs = compare(*sides, dict(enumerate(weights)))
    assert mine == round(average_precision_score(truth, challenger, sample_weight=weights), 4)
    assert mine < theirs
    assert (is_better(0.9, 0.9), is_better(0.905, 0.9), is_better(0.91, 0.9)) == (
        False,
        False,
        True,
    )


def test_the_random_share_stands_for_what_is_unheard_and_without_it_nothing_is_fair(lab):
    lab.record(room(901, [(0, 901)]))
    lab.set(coarse_batch_size=20)

    def weights_after(order):
        lab.set(queue_order=order)
        for task in lab.annotator.tasks():
            lab.annotator.answer(task, relevant=False)
        heard = list(lab.study.clip_statuses.filter(cough=False).values_list("pk", flat=True))
        return weights_by_clip(lab.study, results(heard, *np.zeros((2, len(heard)))))

    assert weights_after("likeliest") is None
    weights = sorted(weights_after("random").values())
    assert (weights[:18], sum(weights)) == ([1] * 18, pytest.approx(100))


@pytest.mark.once
def test_the_random_share_and_a_locks_sample_stand_for_what_is_unheard_once_between_them(lab):
    lab.record(room(901, [(0, 901)]))
    lab.set(coarse_batch_size=20, check_batch_size=20, queue_order="random")
    for task in lab.annotator.tasks():
        lab.annotator.answer(task, relevant=False)
    drawn = list(lab.study.clip_statuses.filter(cough=False).values_list("pk", flat=True))
    lock()
    sampled = [clip.pk for clip in check(lab.annotator, {}, batches=1)]

    def stood_for(clips):
        weights = weights_by_clip(lab.study, results(clips, *np.zeros((2, len(clips)))))
        return sum(weights.values()) - len(clips)

    assert (len(drawn), len(sampled), stood_for(drawn)) == (20, 20, pytest.approx(80))
    assert stood_for(drawn + sampled) == pytest.approx((80 + stood_for(sampled)) / 2)


@pytest.mark.once
def test_a_comparison_never_takes_over_and_nor_does_a_tie(lab, label_scenes, monkeypatch):
    label_scenes(range(6), {"knock": "cough", "cough": "sneeze"})
    monkeypatch.setattr("models_ml.detectors.NAMES", ("encoder",))
    lab.researcher.post(f"{lab.url}models/train/", {"every": ""})
    run_jobs()
    compared = lab.study.trained_models.get(number=1)
    assert is_better(compared.contest["mine"], compared.contest["theirs"])
    assert not compared.active
    assert "trained for a comparison" in lab.researcher.get(f"{lab.url}models/1/").text
    assert [train()["active"], train()["active"]] == [True, False]

    lab.study.trained_models.filter(number=3).update(needs_retraining=True)
    assert "since been erased" in lab.researcher.post(f"{lab.url}models/3/use/", follow=True).text
    assert "since been erased" in tussis("lock", "trial", "--model", 3)[2]
    assert lab.study.trained_models.get(active=True).number == 2


@pytest.mark.once
def test_a_dead_microphone_and_audio_under_embargo_are_not_time_for_false_clips(labelled):
    train()
    tested = load_results(labelled.study.trained_models.first())
    tested.found[:] = True
    assert labelled.record(np.zeros(120 * 16_000, np.float32), code="P0").microphone == "dead"
    labelled.set(hold_hours=1)
    labelled.record(room(80), code="P0")
    assert false_clips_per_hour(labelled.study, tested) == pytest.approx(12 / (6 * 40 / 3600))


@pytest.mark.once
def test_after_a_lock_the_queue_goes_by_folds_that_never_heard_the_participant(labelled):
    def priorities():
        return list(labelled.study.queue.order_by("pk").values_list("priority", flat=True))

    train("--pin")
    by_the_final_model = priorities()
    lock()
    train("--pin")
    held_out = load_results(labelled.study.trained_models.get(number=2)).scores
    assert sorted(priorities()) == pytest.approx(sorted(held_out), abs=1e-5)
    assert priorities() != by_the_final_model


def test_motion_that_arrives_late_has_a_model_that_uses_it_score_again(lab, monkeypatch):
    during, later = lab.record(), lab.record()
    lock()
    lab.study.trained_models.create(number=1, detector="coughwatch-fusion", thresholds={})
    monkeypatch.setattr("models_ml.detectors.encoder.EncoderDetector.uses_motion", True)
    for job in ("models_ml.store.scoring.score_study", "models_ml.sampling.listing.list_excerpts"):
        monkeypatch.setattr(job, lambda job: None)
    readings = (f"{FIRST_START.timestamp() + step / 20},{step % 3},0,9.8" for step in range(200))
    lab.upload("\n".join(["time,accel_x,accel_y,accel_z", *readings]).encode(), "motion.csv")
    run_jobs()
    for rows in (Scoring.objects, lab.study.excerpt_lists):
        assert dict(rows.values_list("recording", "is_current")) == {
            during.pk: False,
            later.pk: True,
        }
    assert [job.kind for job in lab.study.jobs.order_by("-pk")[:2]] == ["excerpts", "score"]


@pytest.mark.once
def test_a_model_is_marked_when_its_erased_clips_had_been_replaced_by_a_recut(labelled):
    lab = labelled
    lab.record(room(40, [(0, 40)]), name="x.wav", code="GONE")
    assert lab.run("import_labels", "file,start_s,end_s,label\nx.wav,2,3,cough")[0] == 0
    assert tussis("train", "trial")[0] == 0
    lab.change_settings(clip_seconds=5)
    assert tussis("erase", "trial", "GONE", "--yes")[0] == 0
    record = lab.study.trained_models.get(number=1)
    assert (record.needs_retraining, len(set(load_results(record).participants))) == (True, 3)
