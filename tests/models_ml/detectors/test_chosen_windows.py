"""The detectors that choose their own windows: two stages, and the searches led by confidence."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from sklearn.linear_model import LogisticRegression

from ingest.audio.decoding import to_pcm16
from ingest.audio.spans import RATE, Span
from ingest.audio.synthetic import scene
from models_ml.detectors import detector_named, names_for, window_search
from models_ml.detectors.interface import UNKNOWN, Example
from models_ml.detectors.parts.frames import frame_targets
from models_ml.detectors.parts.track_windows import BACKGROUND, HOP, UNCLEAR, Sample, classes_of
from models_ml.detectors.two_stage import Stage, TwoStages
from models_ml.detectors.window_search_exhaustive import exhaustive
from studyapp.errors import Refusal
from tests.support.sounds import room

pytestmark = pytest.mark.once

NAMES = "two-stage", "window-search", "window-search-exhaustive"
DETECTOR = detector_named("two-stage")


def example(seed):
    """A generated scene, whose coughs are given another name."""
    made = scene(seed, seconds=40)
    features = DETECTOR.features([to_pcm16(made.audio)])
    events = [span for span, kind in made.events if kind == "cough"]
    targets = frame_targets(len(features), HOP, events, [Span(0, len(made.audio))])
    return Example(seed, seed, True, features, {"bark": targets}, target="bark")


@pytest.fixture(scope="module")
def examples():
    return [example(seed) for seed in range(5)]


@pytest.fixture(scope="module")
def models(examples):
    stages, greedy = (detector_named(n).fit(examples[1:], ["bark"], 0) for n in NAMES[:2])
    stored = zip(NAMES, (stages, greedy, greedy), strict=True)
    return {name: detector_named(name).load(model.arrays()) for name, model in stored}


@pytest.mark.parametrize("name", NAMES)
def test_a_loaded_model_finds_any_target_in_a_new_scene(name, models, examples):
    scores = models[name].scores(examples[0].features)[:, 0]
    targets = examples[0].targets["bark"]
    assert models[name].labels == ["bark"]
    assert (scores[targets == 1] > 0.5).mean() > 0.6
    is_beyond_any_window = ~ndimage.binary_dilation(targets == 1, iterations=25)
    assert scores[is_beyond_any_window].max() < 0.5


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("samples", [1, HOP + 1, 3 * RATE])
def test_silence_of_any_length_has_a_score_for_every_frame(name, samples, models):
    scores = models[name].scores(DETECTOR.features([np.zeros(samples, np.int16)]))
    assert scores.shape == (-(-samples // HOP), 1)
    assert ((scores >= 0) & (scores <= 1)).all()


def test_they_stay_off_pages_until_a_study_asks():
    assert set(names_for("snore")) - set(names_for("snore", with_more=False)) >= set(NAMES)


def test_features_take_2_kb_a_second_however_the_audio_is_split():
    pcm = to_pcm16(room(25))
    whole = DETECTOR.features([pcm])
    assert whole.nbytes == 25 * 2000
    assert np.array_equal(DETECTOR.features(np.array_split(pcm, 7)), whole)


def test_a_window_is_of_an_event_that_half_fills_it_or_lies_inside_it():
    targets = np.array([0] * 5 + [1] + [0] * 6 + [1] * 6 + [0] * 5 + [UNKNOWN])
    clip = Example(1, 1, True, np.zeros((24, 1)), {"cough": targets})
    signs = {0: "+", BACKGROUND: ".", UNCLEAR: "?"}
    assert "".join(map(signs.get, classes_of(clip, ["cough"], 4))) == "..++++...?+++++++?..????"


def test_training_with_nothing_clear_of_the_sound_is_refused(examples):
    full = replace(examples[0], targets={"bark": np.ones(len(examples[0].features))})
    with pytest.raises(Refusal, match="clear of it"):
        DETECTOR.fit([full], ["bark"], 0)


@pytest.mark.parametrize("kinds", [(BACKGROUND, 0), (BACKGROUND, 0, 2)])
def test_a_stage_agrees_with_scikit_learn_and_never_gives_an_unseen_label(kinds, examples):
    sample = Sample.drawn(examples, ["bark"], [5], 50, 100, np.random.default_rng(0))
    classes = np.resize(kinds, len(sample.classes))
    stage = Stage.fitted(sample, classes, labels=3, features=4)
    values = sample.described(stage.named_features).astype(float)
    inputs = (values - values.mean(axis=0)) / values.std(axis=0)
    expected = LogisticRegression().fit(inputs, classes).predict_proba(inputs)[:, 1:]
    assert stage.chances(values)[:, kinds[1:]] == pytest.approx(expected, abs=1e-3)
    assert not stage.chances(values)[:, 1].any()


def test_the_shortest_relevant_window_is_kept_and_the_next_begins_at_its_end():
    loud = Stage(np.array([["log_energy", "max"]]), np.array([[1.0], [0]]), np.array([9.0, 0]))
    rows = DETECTOR.features([to_pcm16(room(4, [(1.6, 2.4)]))])
    assert TwoStages(["cough"], 0.5, [loud] * 3).kept(rows) == ({5: [20], 10: [10]}, 5)


@pytest.mark.parametrize(
    ("confidences", "greedy_choice", "best"),
    [
        ({(0, 0): 0.85, (0, 1): 0.99}, (0, 0), (0, 1)),
        ({(1, 1): 0.6, (1, 2): 0.9, (2, 3): 0.99}, (1, 2), (2, 3)),
        ({(1, 0): 0.7, (4, 4): 0.99}, (1, 0), (4, 4)),
        ({(n, n): 0.55 + n / 20 for n in range(5)}, (4, 4), (4, 4)),
    ],
)
def test_greedy_stops_when_sure_or_stuck_and_exhaustive_does_not(confidences, greedy_choice, best):
    def confidence(*place):
        return confidences.get(place, 0.5)

    assert (window_search.greedy(confidence), exhaustive(confidence)) == (greedy_choice, best)


@pytest.mark.parametrize("name", NAMES[1:])
def test_a_search_leaves_no_audio_unheard(name, models, examples):
    rows = examples[0].features
    windows = models[name].windows(rows)
    heard = {row for one in windows for row in range(one.start, one.start + one.length)}
    assert heard >= set(range(len(rows)))


@pytest.mark.parametrize(("participants", "owners"), [("aabbc", "aabbc"), ("aaaaa", "abcde")])
def test_calibration_holds_out_whole_people_or_else_whole_clips(participants, owners, examples):
    clips = [replace(e, participant=ord(p)) for e, p in zip(examples, participants, strict=True)]
    sample = Sample.drawn(clips, ["bark"], [5], 50, 100, np.random.default_rng(0))
    folds = window_search.calibration_folds(clips, sample)
    pairs = {(owners[at], fold) for at, fold in zip(sample.examples, folds, strict=True)}
    assert (len(pairs), len(set(folds))) == (len(set(owners)), 3)
