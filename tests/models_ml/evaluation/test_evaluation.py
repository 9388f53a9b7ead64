import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from ingest.audio.spans import RATE, Span
from models_ml.detectors.interface import Example
from models_ml.detectors.parts.frames import find_events, frame_targets
from models_ml.detectors.parts.head import fit_head
from models_ml.evaluation.folds import HeldOut, figures_of, fit_with_folds
from models_ml.evaluation.metrics import Curve


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 8)), max_size=40))
@pytest.mark.slow
def test_the_curve_agrees_with_scikit_learn_even_with_ties(pairs):
    truth, scores = (np.array(column) for column in zip((True, 4), *pairs, strict=True))
    curve = Curve.of(truth, scores / 8)
    assert curve.average_precision == pytest.approx(metrics.average_precision_score(truth, scores))
    best = max(metrics.f1_score(truth, scores >= cut) for cut in set(scores))
    assert metrics.f1_score(truth, scores / 8 >= curve.best_threshold) == pytest.approx(best)
    assert curve.f1.max() == pytest.approx(best)


def test_f1_uses_a_threshold_from_other_folds_and_best_f1_does_not():
    truth, scores = np.array([True, False, True, False]), np.array([0.9, 0.7, 0.4, 0.1])
    figures = figures_of(truth, scores, HeldOut(truth, scores, np.array([0, 0, 1, 1])).found())
    assert (figures["f1"], figures["best_f1"]) == (0.5, 0.8)


class Memoriser:
    labels = ("cough",)

    def fit(self, examples, labels, seed):
        model = Memoriser()
        model.heard = [example.participant for example in examples]
        return model

    def scores(self, features):
        return np.isin(features, self.heard).astype(float)


def test_nobody_is_scored_by_a_model_that_heard_them_even_on_later_clips():
    examples = [Example(n, n % 9, n < 4, np.array([[n % 9]]), {}) for n in range(90)]
    fitted = fit_with_folds(Memoriser(), examples[:7], ["cough"], 0, print)
    assert fitted.model.scores(examples[0].features).all()
    assert not fitted.held_out_scores(examples).any()
    assert {fitted.fold_of[person] for person in range(4)} == set(fitted.fold_of.values())


def test_frames_near_an_event_or_unheard_teach_nothing():
    targets = frame_targets(12, RATE // 4, [Span(RATE, 20_000)], [Span(0, 40_000)])
    assert targets.tolist() == [0, 0, -1, -1, 1, -1, -1, 0, 0, 0, -1, -1]


def test_lowering_the_threshold_does_not_spread_an_event():
    scores = np.array([0.02, 0.1, 0.8, 0.3, 0.9, 0.1, 0.02])
    for threshold in (0.01, 0.5):
        assert find_events(scores, 4000, 28_000, threshold) == [(Span(8000, 20_000), 0.9)]


def test_the_head_keeps_the_rare_clips_when_there_are_too_many(monkeypatch):
    monkeypatch.setattr("models_ml.detectors.parts.head.MOST_CLIPS", 10)
    rng = np.random.default_rng(0)
    examples = [
        Example(
            n, 0, n < 3, rng.normal(5 * (n < 3), size=(4, 2)), {"cough": np.full(4, int(n < 3))}
        )
        for n in range(300)
    ]
    head = fit_head(examples, ["cough"], None, 0)
    scores = [head.scores(example.features).max() for example in examples]
    assert min(scores[:3]) > max(scores[3:])
