import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from ingest.audio.spans import RATE, Span
from models_ml.detectors.frames import find_events, frame_targets
from models_ml.detectors.interface import Example
from models_ml.evaluation.folds import HeldOut, hold_out
from models_ml.evaluation.metrics import Curve


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 8)), max_size=40))
def test_the_curve_agrees_with_scikit_learn_even_with_ties(pairs):
    truth, scores = (np.array(column) for column in zip((True, 4), *pairs, strict=True))
    curve = Curve.of(truth, scores / 8)
    assert curve.average_precision == pytest.approx(metrics.average_precision_score(truth, scores))
    best = max(metrics.f1_score(truth, scores >= cut) for cut in set(scores))
    assert metrics.f1_score(truth, scores / 8 >= curve.best_threshold) == pytest.approx(best)
    assert curve.f1.max() == pytest.approx(best)


def test_f1_uses_a_threshold_from_other_folds_and_best_f1_does_not():
    truth, scores = np.array([True, False, True, False]), np.array([0.9, 0.7, 0.4, 0.1])
    figures = HeldOut(truth, scores, np.array([0, 0, 1, 1])).figures(recorded_hours=2)
    assert (figures["f1"], figures["best_f1"], figures["false_alarms_per_hour"]) == (0.5, 0.8, 0.5)


def test_no_model_is_tested_on_a_participant_that_it_heard():
    class Memoriser:
        def fit(self, examples, seed):
            self.heard = [example.participant for example in examples]
            return self

        def scores(self, features):
            return np.isin(features, self.heard).astype(float)

    people = [number % 7 for number in range(70)]
    examples = [Example(n, p, n < 4, np.array([[p]]), {}) for n, p in enumerate(people)]
    held_out = hold_out(Memoriser(), examples, 0, print)
    assert not held_out.scores.any()
    assert set(held_out.folds[held_out.truth]) == set(held_out.folds) == {0, 1, 2, 3}


def test_frames_near_an_event_or_unheard_teach_nothing():
    targets = frame_targets(12, RATE // 4, [Span(RATE, 20_000)], [Span(0, 40_000)])
    assert targets.tolist() == [0, 0, -1, -1, 1, -1, -1, 0, 0, 0, -1, -1]


def test_lowering_the_threshold_does_not_spread_an_event():
    scores = np.array([0.02, 0.1, 0.8, 0.3, 0.9, 0.1, 0.02])
    for threshold in (0.01, 0.5):
        assert find_events(scores, 4000, 28_000, threshold) == [(Span(8000, 20_000), 0.9)]
