from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ingest.audio.clips import cut_clips
from ingest.audio.decoding import to_pcm16
from ingest.audio.silence import A_WEIGHTING, PowerMeter, find_segments
from ingest.audio.spans import Span, joined
from tests.support.sounds import RATE, room


def kept(audio, method="adaptive"):
    meter = PowerMeter()
    meter.feed(to_pcm16(audio))
    return np.array(find_segments(meter.power(), len(audio), method)).reshape(-1, 2) / RATE


@pytest.mark.parametrize(
    ("hertz", "decibels"), [(63, -26.2), (125, -16.1), (500, -3.2), (1000, 0), (4000, 1.0)]
)
def test_the_weighting_follows_the_standard_table(hertz, decibels):
    gain = abs(signal.sosfreqz(A_WEIGHTING, [hertz], fs=RATE)[1][0])
    assert 20 * np.log10(gain) == pytest.approx(decibels, abs=1)


def test_sounds_are_widened_by_a_second_and_near_ones_joined():
    # The rolling half second adds a quarter at each end.
    expected = np.array([(8.75, 15.25), (38.75, 42.25)])
    assert kept(room(60, [(10, 11), (13.9, 14), (40, 41)])) == pytest.approx(expected, abs=0.02)


def test_a_quiet_microphone_keeps_its_sounds_unless_the_threshold_is_fixed():
    quiet = room(60, [(10, 11)], level=0.03) / 10
    assert (len(kept(quiet)), len(kept(quiet, "fixed"))) == (1, 0)


def test_the_floor_moves_in_a_long_recording():
    day, night = 5 * room(600), room(600, [(300, 301)], level=0.004)
    segments = kept(np.concatenate([day, night]))
    assert segments == pytest.approx(np.array([(899, 902)]), abs=0.3)


def test_digital_silence_and_a_constant_offset_give_nothing():
    assert len(kept(np.zeros(30 * RATE))) == len(kept(np.full(30 * RATE, 0.3))) == 0


def test_a_sound_in_the_last_partial_frame_is_kept_to_the_last_sample():
    audio = room(20.005)
    audio[-40:] = np.resize([0.9, -0.9], 40)
    assert kept(audio)[-1][1] == len(audio) / RATE


@given(st.lists(st.integers(0, RATE), max_size=5))
def test_power_does_not_depend_on_how_the_audio_is_split(cuts):
    pcm = np.random.default_rng(0).integers(-9000, 9000, RATE + 7).astype(np.int16)
    whole, split = PowerMeter(), PowerMeter()
    whole.feed(pcm)
    for block in np.split(pcm, sorted(cuts)):
        split.feed(block)
    assert split.power() == pytest.approx(whole.power(), rel=1e-5)


NEAR_A_BOUNDARY = st.builds(lambda s, by: s * RATE + by, st.integers(1, 40), st.integers(-1, 1))


@given(st.integers(0, 10**10), st.integers(1, 100 * RATE) | NEAR_A_BOUNDARY)
def test_clips_cover_every_kept_sample_and_share_one_second(start, length):
    segment = Span(start, start + length)
    clips = cut_clips(segment)
    assert joined(clips) == [segment]
    assert all(0 < clip.length <= 10 * RATE for clip in clips)
    assert all(a.overlap(b) == RATE and b.end > a.end for a, b in pairwise(clips))


@pytest.mark.parametrize("method", ["adaptive", "fixed"])
def test_smoothing_in_pieces_moves_no_edge(method, monkeypatch):
    rng = np.random.default_rng(0)
    power = rng.exponential(100, 60_000) * np.repeat(np.where(rng.random(1500) < 0.05, 1e3, 1), 40)
    given = (power.astype(np.float32), 160 * len(power), method)
    whole = find_segments(*given)
    monkeypatch.setattr("ingest.audio.silence.SMOOTHED_TOGETHER", 73)
    assert len(whole) > 20
    assert find_segments(*given) == whole
