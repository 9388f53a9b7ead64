"""From frame scores to episodes with exact edges and single coughs, on generated sound."""

import numpy as np
import pytest

from ingest.audio import synthetic
from ingest.audio.decoding import to_pcm16
from ingest.audio.spans import RATE, Span
from models_ml.detectors import SHIPPED_COUNTER
from models_ml.detectors.parts.counter import CoughCounter
from models_ml.detectors.parts.finding import ScoredAudio
from models_ml.store.scoring import suggested_finds

HOP = 2048
LABELS = ["cough", "throat_clearing", "speech"]
THRESHOLDS = dict.fromkeys(LABELS, 0.5)


@pytest.fixture(scope="module")
def counter():
    return CoughCounter(SHIPPED_COUNTER.read_bytes())


@pytest.fixture
def scored(counter):
    """Builds 8 s with a cough at each onset, and runs of (start, end, label, score)."""

    def build(onsets, *runs):
        rng = np.random.default_rng(0)
        audio = rng.normal(0, 3e-4, 8 * RATE)
        for onset in onsets:
            cough = synthetic.cough(rng)[: int(0.25 * RATE)][: len(audio) - int(onset * RATE)]
            audio[int(onset * RATE) :][: len(cough)] += 0.3 * cough / np.abs(cough).max()
        pcm, scores = to_pcm16(audio.astype(np.float32)), np.zeros((-(-len(audio) // HOP), 3))
        for start, end, label, score in runs:
            scores[int(start * RATE) // HOP : -(-int(end * RATE) // HOP), LABELS.index(label)] = (
                score
            )
        return ScoredAudio(scores, LABELS, HOP, len(pcm), lambda span: pcm[slice(*span)], counter)

    return build


def seconds(samples):
    return [at / RATE for at in samples]


def test_an_episode_has_the_sounds_edges_and_each_onset(scored):
    (find,) = scored([2.06, 2.5, 3.3], (1.9, 3.8, "cough", 0.9)).finds(THRESHOLDS)
    assert seconds(find.span) == pytest.approx([2.06, 3.55], abs=0.03)
    assert seconds(one.start for one in find.coughs) == pytest.approx([2.06, 2.5, 3.3], abs=0.03)
    assert seconds(one.end for one in find.coughs) == pytest.approx([2.31, 2.75, 3.55], abs=0.05)


@pytest.mark.parametrize(("second", "counts"), [(3.15, [2]), (3.35, [1, 1])])
@pytest.mark.parametrize(
    "frames", [[(2, 3.7)], [(2.1, 2.15), (3.4, 3.45)]], ids=["joined", "apart"]
)
def test_the_pause_in_the_sound_decides_the_episodes_and_not_the_frames(
    scored, second, counts, frames
):
    finds = scored([2, second], *((*run, "cough", 0.9) for run in frames)).finds(THRESHOLDS)
    assert [len(find.coughs) for find in finds] == counts


def test_a_low_threshold_does_not_stretch_a_sure_find_over_faint_ones(scored):
    audio = scored([2, 3.2, 4.1], (2, 2.5, "cough", 0.9), (3.2, 4.4, "cough", 0.02))
    assert audio.finds({"cough": 0.01})[0] == audio.finds(THRESHOLDS)[0]


def test_an_older_model_keeps_its_frames_and_still_gets_a_count(scored):
    audio = scored([2.06, 2.5], (2.1, 2.9, "cough", 0.9))
    (find,) = audio.finds(THRESHOLDS, exact_edges=False)
    assert (find.span, len(find.coughs)) == (Span(16 * HOP, 23 * HOP), 2)


@pytest.mark.parametrize("onsets", [[], [0, 7.85]])
def test_every_find_has_a_cough_inside_the_recording(scored, onsets):
    finds = scored(onsets, (0, 0.3, "cough", 0.9), (7.7, 8, "cough", 0.8)).finds(THRESHOLDS)
    assert [(find.score, len(find.coughs)) for find in finds] == [(0.9, 1), (0.8, 1)]
    for find in finds:
        assert (
            0
            <= find.span.start
            <= find.coughs[0].start
            < find.coughs[0].end
            <= find.span.end
            <= 8 * RATE
        )


@pytest.mark.parametrize(
    ("cough", "found", "proposed"),
    [
        (0.55, "cough", "cough"),
        (0.4, "throat_clearing", "throat_clearing"),
        (0, "throat_clearing", "throat_clearing"),
    ],
)
def test_one_sound_gets_one_name(scored, cough, found, proposed):
    audio = scored([2], (2, 2.3, "cough", cough), (2, 2.3, "throat_clearing", 0.7))
    assert [find.label for find in audio.finds(THRESHOLDS)] == [found]
    assert [find.label for find in suggested_finds(audio, THRESHOLDS)] == [proposed]


def test_a_lasting_sound_keeps_its_frames_and_has_no_count(scored):
    (find,) = scored([2], (1.03, 5.1, "speech", 0.9)).finds(THRESHOLDS)
    assert (find.span, find.coughs) == (Span(8 * HOP, 40 * HOP), ())


@pytest.mark.parametrize("exact_edges", [True, False])
@pytest.mark.parametrize(("gap", "counts"), [(0.4, [2, 1, 1]), (1, [3, 1]), (4, [4])])
def test_coughs_become_episodes_by_the_studys_own_gap(scored, gap, counts, exact_edges):
    audio = scored([2, 2.4, 3.3, 6], (1.9, 3.7, "cough", 0.9), (5.9, 6.3, "cough", 0.9))
    audio.episode_gap = int(gap * RATE)
    finds = audio.finds(THRESHOLDS, exact_edges=exact_edges)
    assert [len(find.coughs) for find in finds] == counts
