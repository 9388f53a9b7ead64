import io

import numpy as np
import pytest
from PIL import Image

from ingest.audio.spans import RATE
from ingest.audio.spectrogram import FULL_SCALE_DB, decibels, spectrogram_image


def brightness(pcm, width, height):
    return np.asarray(Image.open(io.BytesIO(spectrogram_image(pcm, width, height))).convert("L"))


def tone(hertz, seconds):
    return (32767 * np.sin(2 * np.pi * hertz * np.arange(seconds * RATE) / RATE)).astype(np.int16)


def test_a_tone_is_drawn_at_its_time_and_frequency():
    picture = brightness(np.concatenate([np.zeros(RATE, np.int16), tone(2000, 1)]), 200, 80)
    assert picture.shape == (80, 200)
    assert picture[:, 150].argmax() == pytest.approx(60, abs=1.5)
    assert picture[:, :90].max() < 25


def test_full_scale_is_the_level_of_the_loudest_tone():
    assert decibels(tone(2000, 1), 10).max() == pytest.approx(FULL_SCALE_DB, abs=0.1)


def test_a_click_shows_however_long_the_audio():
    pcm = np.zeros(60 * RATE, np.int16)
    pcm[round(45.3 * RATE)] = 20000
    assert brightness(pcm, 60, 16).mean(axis=0).argmax() == 45


@pytest.mark.parametrize("length", [0, 1, RATE])
def test_silence_is_dark(length):
    assert brightness(np.zeros(length, np.int16), 40, 20).max() < 25
