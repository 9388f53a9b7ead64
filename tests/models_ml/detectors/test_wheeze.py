import sys

import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal

from ingest.audio.decoding import to_pcm16
from ingest.audio.spans import RATE, Span, to_samples
from models_ml.detectors import detector_named, names_for, wheeze
from models_ml.detectors.interface import UNKNOWN, Example
from models_ml.detectors.parts import tones
from models_ml.detectors.parts.frames import find_lasting_events, frame_targets
from models_ml.training.takeover import train_challenger
from studyapp.errors import Refusal
from tests.benchmarks.analyses import wheeze as benchmark
from tests.support.lab import Lab, read_csv, tussis
from tests.support.skipping import need_torch
from tests.support.sounds import encoded

pytestmark = pytest.mark.once
TONES = detector_named("wheeze-tones", target="wheeze")
NETWORK = detector_named("wheeze", target="wheeze")
both = pytest.mark.parametrize("detector", [TONES, NETWORK], ids=lambda one: one.name)


def chest(seed, wheezes=(), seconds=8):
    """Generated breath noise, with a gliding tone in each of these spans of seconds."""
    rng = np.random.default_rng(seed)
    times = np.arange(round(seconds * RATE)) / RATE
    noise = signal.sosfilt(
        signal.butter(4, 700, fs=RATE, output="sos"), rng.normal(0, 0.02, len(times))
    )
    audio = noise * (1.3 + np.sin(2 * np.pi * times / 2.5 + seed))
    for start, end in wheezes:
        since = times[to_samples(start) : to_samples(end)] - start
        phase = 2 * np.pi * (rng.uniform(300, 600) * since - 40 * since**2)
        audio[to_samples(start) : to_samples(end)] += 0.03 * np.sin(phase)
    return audio


def example(detector, pcm, wheezes):
    features = detector.features([pcm])
    marks = [Span(to_samples(start), to_samples(end)) for start, end in wheezes]
    targets = frame_targets(len(features), detector.hop, marks, [Span(0, len(pcm))])
    return Example(0, 0, bool(marks), features, {"wheeze": targets}, target="wheeze")


def examples(detector, wheezes=((2, 3), (5, 6))):
    marks = [wheezes if seed % 2 else () for seed in range(6)]
    return [example(detector, to_pcm16(chest(seed, one)), one) for seed, one in enumerate(marks)]


@pytest.fixture(scope="module")
def tone_model():
    return TONES.fit(examples(TONES), ["wheeze"], 0)


def scores_of(model, audio):
    return model.scores(TONES.features([to_pcm16(audio)]))[:, 0]


@both
@pytest.mark.parametrize("samples", [1, 1600, 1601, 45 * RATE + 3])
def test_there_is_a_frame_for_every_sample_however_the_audio_is_split(detector, samples):
    pcm = to_pcm16(chest(0, seconds=samples / RATE))
    whole = detector.features([pcm])
    assert len(whole) == -(-samples // detector.hop)
    assert np.isfinite(whole).all()
    assert np.array_equal(detector.features(np.array_split(pcm, 7)), whole)


def test_chunks_leave_no_seams(monkeypatch):
    pcm = to_pcm16(chest(0, [(5.5, 6.5)], seconds=12))
    whole = TONES.features([pcm])
    monkeypatch.setattr(tones, "CHUNK_FRAMES", 30)
    assert np.allclose(TONES.features([pcm]), whole, atol=0.04)


def test_a_ridge_may_glide_but_not_jump():
    gliding = np.eye(41)
    jumping = gliding[np.arange(41) * 20 % 41]
    assert [heights.max() for heights in tones.ridge_heights(gliding)] == [1, 1]
    assert max(heights.max() for heights in tones.ridge_heights(jumping)) < 0.6


@pytest.mark.parametrize("gain", [0.1, 1, 8])
def test_a_wheeze_is_found_in_its_place_at_any_gain(tone_model, gain):
    scores = scores_of(tone_model, gain * chest(9, [(4, 5)]))
    ((span, _),) = find_lasting_events(scores, TONES.hop, 8 * RATE, 0.5, is_steady=True)
    assert np.divide(span, RATE) == pytest.approx([4, 5], abs=0.31)


def test_hum_clicks_and_digital_silence_are_no_wheezes(tone_model):
    hum = chest(9) + 0.05 * np.sin(2 * np.pi * 300 * np.arange(8 * RATE) / RATE)
    clicks, dropout = chest(9), chest(9)
    clicks[:: RATE // 3] = 0.9
    dropout[3 * RATE : 5 * RATE] = 0
    for audio in (hum, clicks, dropout, np.zeros(RATE)):
        assert scores_of(tone_model, audio).max() < 0.25


def test_only_steady_scores_end_at_the_threshold():
    scores = np.array([0, 0.5, 0.9, 0.5, 0])
    assert find_lasting_events(scores, 10, 50, 0.8, 1, is_steady=True) == [((20, 30), 0.9)]
    assert find_lasting_events(scores, 10, 50, 0.8, 1) == [((10, 40), 0.9)]


def test_the_threshold_makes_detections_as_long_as_the_marks():
    clips = examples(TONES)
    for number, clip in enumerate(clips):
        clip.clip, clip.participant = number, number // 2
    contender = train_challenger(TONES, clips, 0, print).contender
    scores = scores_of(contender.fitted.model, chest(9, [(1, 2), (4, 5)]))
    assert (scores >= contender.thresholds["wheeze"]).sum() == pytest.approx(20, abs=2)


def test_a_study_of_coughs_is_not_offered_them():
    assert {"wheeze", "wheeze-tones"}.isdisjoint(names_for("cough"))


def test_with_nothing_marked_it_says_so():
    with pytest.raises(Refusal, match="needs audio with wheeze marked"):
        TONES.fit(examples(TONES, ()), ["wheeze"], 0)


def test_training_windows_are_denser_in_a_wheeze_and_never_a_guess():
    targets = np.repeat([0, 1, 0, UNKNOWN], [48, 32, 48, 32])
    windows = wheeze.training_windows(targets)
    assert [start for start, is_wheeze in windows if is_wheeze] == [32, 40, 48, 56, 64]
    assert [start for start, is_wheeze in windows if not is_wheeze] == [0, 16, 80, 96]


@pytest.mark.slow
def test_the_network_is_small_learns_and_scores_without_torch(monkeypatch):
    torch = need_torch()
    from models_ml.detectors.parts import wheeze_training

    torch.set_num_threads(1)
    assert sum(part.numel() for part in wheeze_training.SeparableNetwork().parameters()) < 7000
    with pytest.raises(Refusal, match="at least half wheeze"):
        NETWORK.fit(examples(NETWORK, [(2, 2.2)]), ["wheeze"], 0)
    monkeypatch.setattr(wheeze_training, "LEARNING_RATE", 0.005)
    monkeypatch.setattr(wheeze_training, "EPOCHS", 20)
    arrays = NETWORK.fit(examples(NETWORK), ["wheeze"], 0).arrays()

    monkeypatch.setitem(sys.modules, "torch", None)
    model = NETWORK.load(arrays)
    features = NETWORK.features([to_pcm16(chest(9, [(4, 5)]))])
    scores = model.scores(features)[:, 0]
    ((span, _),) = find_lasting_events(scores, NETWORK.hop, 8 * RATE, 0.5, is_steady=True)
    assert np.divide(span, RATE) == pytest.approx([4, 5], abs=0.26)
    assert model.scores(features[:3]).shape == (3, 1)


@pytest.mark.slow
def test_a_wheeze_study_trains_and_detects_without_torch(site, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "torch", None)
    lab = Lab("lungs", target="wheeze")
    lab.set(retrain_after=0)
    rows = ["file,start_s,end_s,label"]
    for seed in range(12):
        marks = [(1, 2)] if seed < 6 else []
        lab.record(chest(seed, marks, seconds=4), name=f"{seed}.wav", code=f"P{seed % 2}")
        rows.append(f"{seed}.wav,1,2,{'wheeze' if marks else 'speech'}")
    assert lab.run("import_labels", "\n".join(rows), "--complete")[0] == 0
    code, out, errors = tussis("train", "lungs")
    assert (code, '"detector": "wheeze-tones"' in out) == (0, True), errors
    (file := tmp_path / "new.wav").write_bytes(encoded(chest(99, [(4, 5)])))
    (found,) = read_csv(tussis("detect", file, "--study", "lungs")[1])
    assert found["label"] == "wheeze"
    assert [float(found["start_s"]), float(found["end_s"])] == pytest.approx([4, 5], abs=0.31)


@pytest.mark.slow
def test_tones_agree_with_the_marks_on_childrens_lung_sounds(shared_data):
    folder = shared_data / "signals" / "wheeze-children"

    def examples_of(split):
        rows = benchmark.truth_of(folder, split)
        marks = benchmark.spans_by_file(row for row in rows if row["label"] in benchmark.POSITIVE)
        for name in sorted({row["file"] for row in rows}):
            audio, rate = soundfile.read(folder / name, dtype="float32")
            yield name, example(TONES, to_pcm16(soxr.resample(audio, rate, RATE)), marks[name])

    model = TONES.fit([one for _, one in examples_of("train")], ["wheeze"], 0)
    found = {}
    for name, one in examples_of("test"):
        scores = model.scores(one.features)[:, 0]
        # About the threshold that cross-validation chooses on the train split.
        events = find_lasting_events(scores, TONES.hop, sys.maxsize, 0.5, RATE // 4, is_steady=True)
        found[name] = [np.divide(span, RATE) for span, _ in events]
    assert benchmark.agreement(folder, "test", found)["kappa"] == pytest.approx(0.25, abs=0.03)
