"""Detectors and their episodes, for a target that is not a cough."""

import numpy as np
import pytest

from ingest.audio.spans import RATE, Span
from models_ml import detectors
from models_ml.detectors import detector_named
from models_ml.detectors.interface import Example
from models_ml.detectors.parts.finding import ScoredAudio
from models_ml.detectors.parts.frames import find_lasting_events
from models_ml.store.scoring import suggested_finds
from studyapp.errors import Refusal
from studyapp.targets import PRESETS, Target

HOP = RATE // 10


def episodes(scores, threshold=0.8, gap=0.5):
    found = find_lasting_events(
        np.array(scores), HOP, HOP * len(scores), threshold, int(gap * RATE)
    )
    return [(start // HOP, end // HOP) for (start, end), _ in found]


def test_a_long_sound_stays_whole_while_its_score_dips():
    assert episodes([0] * 5 + [0.9] + [0.45] * 600 + [0.99] + [0] * 5) == [(5, 607)]


def test_a_sound_that_never_reaches_the_threshold_is_not_found():
    assert episodes([0.7] * 30) == []


def test_a_low_threshold_does_not_spread_an_episode_into_faint_scores():
    assert episodes([0.2] * 9 + [0.9] + [0.2] * 9, threshold=0.3) == [(9, 10)]


@pytest.mark.parametrize(("gap", "count"), [(0.25, 2), (0.4, 2), (0.41, 1), (5, 1)])
def test_a_pause_as_long_as_the_gap_ends_an_episode(gap, count):
    assert len(episodes([0.9] * 3 + [0] * 4 + [0.9] * 3, gap=gap)) == count


def test_in_a_study_of_snores_a_cough_is_one_more_label():
    scores = np.zeros((40, 3))
    scores[5:10, 0], scores[20:25, 1], scores[20:25, 2] = 0.4, 0.9, 0.9
    labels = ["snore", "cough", "throat_clearing"]
    # With no counter and no audio, any attempt to count would fail.
    audio = ScoredAudio(scores, labels, HOP, 40 * HOP, None, None)
    thresholds = dict.fromkeys(labels, 0.5)
    others = [(Span(20 * HOP, 25 * HOP), label, 0.9, ()) for label in labels[1:]]
    assert audio.finds(thresholds) == others
    weak_snore = (Span(5 * HOP, 10 * HOP), "snore", 0.4, ())
    assert suggested_finds(audio, thresholds) == [weak_snore, *others]


def test_an_example_answers_for_its_target_and_not_for_coughs():
    example = Example(1, 1, True, np.zeros((2, 1)), {"cough": np.zeros(2)}, target="snore")
    assert (example.holds("snore"), example.holds("cough")) == (True, False)


def test_the_starter_is_neither_a_model_nor_a_prior_for_another_target():
    detector = detector_named("encoder", target="throat_clearing")
    assert (detector.starter, detector.starter_thresholds) == (None, {})
    # With nothing to learn from, a head is whatever it started as.
    assert not detector.fit([], ["throat_clearing", "cough"], 0).weights.any()


@pytest.mark.parametrize("name", detectors.SHIPPED_MODULES)
def test_web_processes_know_which_detectors_find_only_coughs(name):
    name = name.replace("_", "-")
    assert detector_named(name).learns_any_target == (name not in detectors.ONLY_FOR_COUGHS)


def test_a_detector_of_coughs_alone_is_not_offered_and_refuses():
    assert "symdetector" in set(detectors.names_for("cough")) - set(detectors.names_for("snore"))
    for attempt in (detectors.check_trainable, detector_named):
        with pytest.raises(Refusal, match="only coughs, and this study looks for snores"):
            attempt("symdetector", target="snore")


@pytest.mark.parametrize(("has_pytorch", "default"), [(True, "coughwatch"), (False, "forest")])
def test_the_default_detector_is_one_that_can_be_trained_here(monkeypatch, has_pytorch, default):
    monkeypatch.setitem(PRESETS, "hum", Target("hum", "", "", "", "coughwatch", "forest"))
    monkeypatch.setattr(detectors, "find_spec", lambda name: has_pytorch)
    assert detectors.names_for("hum")[0] == default
