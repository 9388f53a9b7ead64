"""Offloading's accuracy, timing and power, with no study."""

import platform
import subprocess
import sys

import numpy as np
import pytest
from scipy import special

from models_ml.detectors.parts.track_statistics import STATISTICS, Feature
from models_ml.detectors.parts.tracks import STEPS
from models_ml.planning.offload import pairs
from models_ml.planning.offload.accuracy import Labels, share_by_person
from models_ml.planning.offload.forms import OffloadForm
from models_ml.planning.offload.labelled_clips import (
    MOST_WITHOUT,
    LabelledClip,
    _covers_the_unheard,
    _sample,
)
from models_ml.planning.offload.plan import milliwatts
from models_ml.planning.offload.power import Device
from models_ml.planning.offload.timing import FeatureTimes
from studyapp.errors import Refusal

pytestmark = pytest.mark.once


def labels_of(truth, people):
    return Labels(truth, people, np.ones(len(truth)))


def plan_of(**given):
    """Three pairs, which take 1, 5 and 2 mW unless other figures are given."""

    def pair(name, accuracy, cpu):
        share = {"value": accuracy, "low": accuracy - 0.05, "high": accuracy + 0.02}
        figures = dict.fromkeys(("accuracy", "sensitivity", "specificity"), share)
        times = {"features_cpu": 0.75 * cpu, "classifier_cpu": 0.25 * cpu}
        return {"classifier": name, "features": ["a"], "needs_fft": True} | figures | times

    made = [pair("logistic", 0.76, 0.001), pair("forest", 0.92, 0.005), pair("svm", 0.9, 0.002)]
    form = OffloadForm({"active_mw": 100, "slowdown": 10} | given)
    assert form.is_valid()
    return form.plan({"pairs": made, "clip_s": 10, "is_fair": True})


def test_always_answering_no_scores_a_half_however_rare_the_sound():
    clips = np.arange(720)
    figures = labels_of(clips % 72 == 0, clips // 144).figures(np.zeros(720, bool))
    assert [share.value for share in figures.values()] == pytest.approx([0.5, 0, 1])
    assert figures["specificity"].low < 1


def test_intervals_hold_the_truth_when_people_differ():
    rng, people = np.random.default_rng(0), np.arange(400) // 50
    held = 0
    for _ in range(200):
        is_right = rng.random(400) < special.expit(rng.normal(0, 1, 8))[people]
        share = share_by_person(is_right, people, np.ones(400))
        held += share.low < 0.5 < share.high
    assert 184 <= held < 200  # An interval that took the clips as independent holds about half.


def test_the_luck_of_the_best_of_many_is_taken_out():
    rng, clips = np.random.default_rng(0), np.arange(80)
    labels = labels_of(clips % 2 == 0, clips // 10)
    guesses = rng.random((20, 36, 80)) < 0.5
    assert (guesses == labels.truth).mean(axis=2).max(axis=1).mean() > 0.6
    assert np.mean([labels.accuracy_of_choosing(one) for one in guesses]) < 0.54


def test_features_are_ranked_without_the_participants_who_test_them(monkeypatch):
    monkeypatch.setattr(pairs, "CLASSIFIERS", {"logistic": pairs.CLASSIFIERS["logistic"]})
    monkeypatch.setattr(pairs, "COUNTS", (40,))
    clips = np.arange(100)
    noise = np.random.default_rng(0).normal(size=(100, len(pairs.FEATURES)))
    report = pairs.train_pairs(noise, labels_of(clips % 2 == 0, clips // 20), 10, print)
    assert max(pair["accuracy"]["value"] for pair in report["pairs"]) < 0.62


def test_a_pair_is_listed_once_if_the_best_features_need_no_fft(monkeypatch):
    monkeypatch.setattr(pairs, "CLASSIFIERS", {"logistic": pairs.CLASSIFIERS["logistic"]})
    monkeypatch.setattr(pairs, "COUNTS", (1,))
    clips = np.arange(40)
    values = np.random.default_rng(0).normal(size=(40, len(pairs.FEATURES)))
    values[:, pairs.FEATURES.index(Feature("log_energy", "max"))] = clips % 2
    (pair,) = pairs.train_pairs(values, labels_of(clips % 2 == 0, clips // 10), 10, print)["pairs"]
    assert (pair["features"], pair["accuracy"]["value"]) == (["log_energy max"], 1)


def test_a_sound_from_one_participant_alone_is_refused():
    clips = np.arange(30)
    with pytest.raises(Refusal, match="has 6 from 1 with it, and 24 from 3 without"):
        pairs.train_pairs(np.zeros((30, 1)), labels_of(clips < 6, clips // 10), 10, print)


def test_a_large_study_is_sampled_and_each_kind_of_clip_keeps_its_weight():
    clips = [LabelledClip(pk, 0, pk < 10, 0, 0, 1) for pk in range(20_000)]
    sample = _sample(clips, dict.fromkeys(range(10, 110), 500))
    assert len(sample) == 10 + MOST_WITHOUT
    assert [sample[clip] for clip in clips[:110]] == [1] * 10 + [500] * 100
    assert sum(sample.get(clip, 0) for clip in clips[110:]) == pytest.approx(19_890, rel=0.1)


@pytest.mark.parametrize(
    ("drawn_at_random", "covers"),
    [(range(0), True), (range(96, 200), False), (range(95, 200), True)],
)
def test_unheard_audio_is_covered_only_by_random_clips_with_the_sound(drawn_at_random, covers):
    clips = [LabelledClip(pk, 0, pk < 100, 0, 0, 1) for pk in range(200)]
    weights = dict.fromkeys(range(200), 1) | dict.fromkeys(drawn_at_random, 40)
    assert _covers_the_unheard(clips, weights) is covers


def test_what_features_share_is_paid_for_once():
    times = FeatureTimes(
        dict.fromkeys(STEPS, 10) | {"spectrum": 1000}, dict.fromkeys(STATISTICS, 1)
    )
    assert times.of([Feature("log_energy", "max")]) == 21
    assert times.of([Feature("mel_1", "max"), Feature("mfcc_2", "sd")]) == 1032


PAGE_FAULTS_WHILE_TIMING = """
import resource
import numpy as np
from models_ml.planning.offload.timing import cpu_seconds
frames, faults = np.ones((1000, 400), np.float32), []
def work():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    np.abs(np.fft.rfft(frames * 2, 512))
    faults.append(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
cpu_seconds(work)
print(min(faults))
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="It is glibc's allocator that varies")
def test_a_fresh_process_does_not_time_the_fetching_of_memory():
    assert int(subprocess.check_output([sys.executable, "-c", PAGE_FAULTS_WHILE_TIMING])) < 20


def test_the_radio_matches_the_published_figure_and_cannot_carry_raw_audio():
    assert Device(audio_kbit_s=16).radio_mw == pytest.approx(0.964)
    assert (Device(audio_kbit_s=16).can_send, Device().can_send) == (True, False)
    assert "extrapolated to 16 times" in plan_of().about_radio


def test_each_accuracy_gets_the_cheapest_pair_that_reaches_it():
    found = [(one.pair and one.pair.classifier, one.is_sure) for one in plan_of().choices]
    logistic, svm = [("logistic", True)] * 3 + [("logistic", False)], [("svm", True)] * 2
    assert found == [*logistic, *svm, ("svm", False), (None, False)]
    assert plan_of(accuracy=95).finding.startswith("No pair reaches 95%")


@pytest.mark.parametrize(
    ("given", "where", "mw"),
    [
        ({"audio_kbit_s": 20, "radio_nj_bit": 101}, "device", 2),
        ({"audio_kbit_s": 20, "radio_nj_bit": 99}, "send", 1.98),
        ({"radio_nj_bit": 1}, "device", 2),
        ({"slowdown": 501, "active_mw": 0.01, "link_kbit_s": 256}, "send", 15.424),
        ({"slowdown": 501}, "neither", None),
    ],
)
def test_it_takes_the_cheaper_way_of_those_that_keep_up(given, where, mw):
    choice = plan_of(**given).high
    assert (choice.where, choice.mw) == (where, pytest.approx(mw))


def test_the_saving_from_needing_accuracy_a_tenth_of_the_time():
    assert plan_of().saving.share == pytest.approx(1 - 1.1 / 2)
    assert plan_of(other_mw=8).saving.share == pytest.approx(1 - 9.1 / 10)
    assert plan_of(accuracy=95).saving is None


def test_a_saving_that_rests_on_an_unsure_pair_says_so():
    assert "may be smaller" not in plan_of().about_saving
    assert "The pair for 75% scored 76.0% (71% to 78%)" in plan_of(otherwise=75).about_saving


def test_a_low_accuracy_can_be_asked_for_alone():
    plan = plan_of(accuracy=65)
    assert (plan.high.pair.classifier, plan.saving) == ("logistic", None)


def test_false_alarms_follow_from_specificity():
    assert plan_of().high.pair.false_alarms == pytest.approx({"value": 36, "low": 28.8, "high": 54})
    assert "If 1 clip in 72 holds it, 11% of alarms are true." in plan_of().about_accuracy


def test_powers_have_two_figures():
    assert [*map(milliwatts, (0.00123, 2.04, 1040))] == ["0.0012 mW", "2 mW", "1,000 mW"]
