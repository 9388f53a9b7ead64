import numpy as np
import pytest
from sklearn.svm import SVC

from models_ml.detectors import detector_named
from models_ml.detectors.interface import Example
from models_ml.detectors.symdetector import FEATURES, describe, find_candidates, frame_measures


def levels(*stretches, frames=200):
    rms = np.full(frames, 0.001)
    for start, end, level in stretches:
        rms[start:end] = level
    return rms


def spans(rms):
    return [tuple(span) for span, _ in find_candidates(rms)]


def test_only_a_short_sound_that_is_louder_than_speech_is_an_event():
    assert spans(levels((90, 98, 0.1))) == [(90, 98)]
    assert spans(levels((0, 200, 0.1))) == []
    talk = [(start, start + 4, 0.3) for start in range(0, 180, 10)]
    assert spans(levels(*talk)) == []
    assert spans(levels(*talk, (230, 238, 0.1), frames=260)) == []
    assert spans(levels(*talk, (230, 238, 0.5), frames=260)) == [(230, 238)]


def test_of_two_windows_that_see_one_event_the_longer_sight_is_kept():
    assert spans(levels((135, 147, 0.1))) == [(135, 147)]


def test_the_features_of_a_tone():
    tone = np.sin(2 * np.pi * np.arange(3 * 800) / 8 + 0.3).reshape(3, 800)
    found = describe(frame_measures(tone * [[0.1], [0.4], [0.2]]), threshold=0.1)
    assert np.exp(found[:3]) == pytest.approx([0.15, 0.3 / 0.4, 4 / np.sqrt(2)], rel=0.01)
    assert found[3:9] == pytest.approx([0.25, 2, 0, 2, 2, 2], abs=0.025)


def test_the_stored_machines_decide_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    events = rng.normal(size=(80, FEATURES)).astype(np.float16)
    events[:40, 5] += 2
    coughs, rows = np.arange(80) < 40, np.column_stack([np.ones(80, np.float16), events])
    examples = [
        Example(n, 0, bool(cough), row[None], {"cough": np.array([int(cough)])})
        for n, (cough, row) in enumerate(zip(coughs, rows, strict=True))
    ]
    detector = detector_named("symdetector")
    scores = detector.load(detector.fit(examples, ["cough"], 0).arrays()).scores(rows)[:, 0]
    scaled = (events - events.astype(float).mean(axis=0)) / events.astype(float).std(axis=0)
    margins = SVC(gamma=1 / FEATURES).fit(scaled, coughs).decision_function(scaled)
    in_range = scores > 0
    assert in_range[coughs].mean() > 0.9
    assert np.log(scores[in_range] / (1 - scores[in_range])) / 2 == pytest.approx(
        margins[in_range], abs=0.01
    )


def boosted_scores(events, kinds, tried):
    """Train on events of these kinds, and score others with the model as it is stored."""

    def rows(values):
        return np.column_stack([np.ones(len(values)), values]).astype(np.float16)

    labels = ["cough", "sniff", "sneeze"]
    examples = [
        Example(n, 0, kind == "cough", row[None], {one: np.array([one == kind]) for one in labels})
        for n, (kind, row) in enumerate(zip(kinds, rows(events), strict=True))
    ]
    detector = detector_named("symdetector-boosted")
    return detector.load(detector.fit(examples, labels, 0).arrays()).scores(rows(tried))


def test_boosted_trees_name_new_events_and_keep_the_check_of_their_range():
    events = np.random.default_rng(0).uniform(-1, 1, (90, FEATURES))
    events[:, 5] += np.repeat([0, 5, 10], 30)
    tried = np.zeros((4, FEATURES))
    tried[:, 5] = 0, 5, 10, 5
    tried[3, 0] = 9  # A cough in all but its length.
    scores = boosted_scores(events, np.repeat(["sniff", "cough", "other"], 30), tried)
    assert scores.round().tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(("kind", "score"), [("cough", 1), ("other", 0)])
def test_boosted_trees_cope_with_events_of_one_kind(kind, score):
    events = np.zeros((3, FEATURES))
    assert boosted_scores(events, [kind] * 3, events[:1]).tolist() == [[score, 0, 0]]
