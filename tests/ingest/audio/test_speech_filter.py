import io
import zipfile
from datetime import date

import numpy as np
import pytest
from django.core.files.storage import default_storage
from scipy import linalg, signal

from ingest.audio.decoding import to_pcm16
from ingest.audio.speech_filter import CHUNK, ORDER, filter_samples, filtered, predictors
from tests.support.lab import run_jobs, tussis
from tests.support.sounds import RATE, encoded, room, samples_of

API = "/api/v1/studies/trial/exports/"


def through(source, *formants):
    poles = np.exp((-np.pi * 100 + 2j * np.pi * np.array(formants)) / RATE)
    sound = signal.lfilter([1], np.poly([*poles, *poles.conj()]).real, source)
    return (0.05 * sound / sound.std()).astype(np.float32)


def vowel(*formants, seconds=6):
    return through(np.arange(seconds * RATE) % 128 == 0, *formants)


def spectrum(audio):
    """Decibels in 250 Hz bands up to 4 kHz, over the total."""
    power = signal.welch(audio.astype(float), nperseg=512)[1][:128].reshape(16, 8).sum(axis=1)
    return 10 * np.log10(power / power.sum())


def apart(one, other):
    return np.abs(spectrum(one) - spectrum(other)).mean()


AH, EE = vowel(730, 1090, 2440, seconds=10), vowel(270, 2290, 3010, seconds=10)


def is_scrambled(heard):
    return apart(heard, AH) > 12 and heard.std() == pytest.approx(AH.std(), rel=0.25)


@pytest.mark.parametrize("length", [0, 1, 159, 160, 481, CHUNK, CHUNK + 479, 2 * CHUNK + 481])
def test_the_length_is_exact_however_it_arrives(length):
    pcm = to_pcm16(room(11))[:length]
    assert len(filter_samples(pcm)) == sum(map(len, filtered(np.array_split(pcm, 7)))) == length


@pytest.mark.parametrize("start", [1.0, 4.9, 9.003])
def test_a_burst_stays_where_it_was_and_as_loud(start):
    pcm = to_pcm16(room(11, [(start, start + 0.3)]))
    energy = np.cumsum(filter_samples(pcm).astype(float) ** 2)
    begins, ends = np.searchsorted(energy, np.array([0.02, 0.98]) * energy[-1]) / RATE
    assert (begins, ends) == pytest.approx((start, start + 0.3), abs=0.015)
    assert energy[-1] == pytest.approx(np.sum(pcm.astype(float) ** 2), rel=0.15)


def test_two_vowels_come_out_alike_but_a_breath_keeps_its_spectrum():
    ah, ee = (filter_samples(to_pcm16(np.tile(one, 4))) for one in (AH, EE))
    assert apart(AH, EE) > 10
    assert apart(ah, ee) < 3
    breath = through(room(6), 900, 2600)
    assert apart(filter_samples(to_pcm16(breath)), breath) < 7


def test_no_seed_gives_the_same_vowels_twice():
    runs = []
    for _ in range(2):
        np.random.seed(0)
        runs.append(filter_samples(to_pcm16(AH)).reshape(-1, 800))
    assert np.mean([apart(*pair) for pair in zip(*runs, strict=True)]) > 4


def test_the_predictors_solve_the_normal_equations():
    sound = signal.lfilter([1], [1, -0.9, 0.3], 1e6 * room(1))
    lags = signal.correlate(sound, sound)[len(sound) - 1 :][: ORDER + 1]
    expected = linalg.solve_toeplitz(lags[:-1], -lags[1:])
    assert predictors(lags[None])[0] == pytest.approx([1, *expected], abs=1e-3)


def test_annotators_and_exports_get_only_filtered_audio(lab):
    lab.set(silence="off")
    recording = lab.record(AH)
    (task,) = lab.annotator.fine_tasks()
    lab.annotator.mark(task, (1, 2))
    allowed = lab.person("allowed", "researcher", "audio")

    def export(**asked):
        return allowed.post(API, asked, content_type="application/json")

    def download(reply):
        run_jobs()
        return allowed.get(f"{API}{reply.json()['id']}/download/")

    earlier = export(audio=True)
    assert download(earlier).status_code == 200
    assert not is_scrambled(samples_of(lab.annotator.get(task["audio_url"]).content))
    lab.change_settings(speech_filter="playback")
    assert is_scrambled(samples_of(lab.annotator.get(task["audio_url"]).content))
    assert download(earlier).status_code == 409
    with zipfile.ZipFile(io.BytesIO(download(export(audio=True)).getvalue())) as archive:
        assert is_scrambled(samples_of(archive.read(f"audio/{task['clip'].pk}.wav")))
    assert "unfiltered" in export(features=True).text
    assert default_storage.exists(recording.original_key)


@pytest.mark.parametrize("enrolled_on", [date(2026, 1, 1), date(2026, 4, 1)], ids=["in", "held"])
def test_filtering_at_ingest_keeps_no_original(lab, settings, enrolled_on):
    lab.set(speech_filter="ingest", silence="off")
    person = lab.participant(enrolled_on=enrolled_on)
    recording = lab.record(data := encoded(AH), started_at="2026-03-02T08:00:00Z")
    (kept,) = [
        p
        for p in settings.MEDIA_ROOT.rglob("*")
        if p.suffix in (".flac", ".wav", "") and p.is_file()
    ]
    assert is_scrambled(stored := samples_of(kept.read_bytes()))
    assert not default_storage.exists(recording.original_key)
    if enrolled_on.month == 4:
        assert recording.state == "held"
        chosen = {"release": "", f"recording-{recording.pk}": "on"}
        lab.coordinator.post(f"{lab.url}participants/{person.pk}/held/", chosen)
        run_jobs()
    (task,) = lab.annotator.tasks()
    assert np.array_equal(samples_of(lab.annotator.get(task["audio_url"]).content), stored)
    assert lab.upload(data, started_at="2026-03-02T08:00:00Z").status_code == 200
    assert not default_storage.exists(recording.original_key)
    assert tussis("verify")[0] == 0


def test_the_command_filters_a_folder_and_goes_on_past_a_bad_file(tmp_path):
    (source := tmp_path / "in/day 1").mkdir(parents=True)
    (source / "bad.mp3").touch()
    (source / "good.wav").write_bytes(encoded(AH))
    code, _, errors = tussis("filter_speech", tmp_path / "in", tmp_path / "out")
    assert (code, "bad.mp3: the file is empty" in errors) == (1, True)
    (made,) = (tmp_path / "out/day 1").iterdir()
    heard = samples_of(made.read_bytes())
    assert (made.name, len(heard), is_scrambled(heard)) == ("good.flac", len(AH), True)
    assert "cannot be IN" in tussis("filter_speech", made, made)[2]
