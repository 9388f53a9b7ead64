"""A tile's audio and picture keep the rules of all other playback."""

import io

import numpy as np
import pytest
from django.core.files.storage import default_storage
from PIL import Image

from ingest.adherence.totals import note_change
from ingest.audio.spans import RATE, Span
from ingest.recordings.playback import audible_samples, read_samples
from models_ml.sounds.counts import cough_counts_by_recording
from studyapp.models import AuditEntry
from tests.support.lab import Lab, run_jobs
from tests.support.listener import detect
from tests.support.sound_tiles import page, place, starts, words
from tests.support.sounds import samples_of

pytestmark = pytest.mark.once


def fetch(lab, what, sound):
    return lab.researcher.get(f"{lab.url}sounds/{what}/", {"sound": sound})


def heard(lab, sound):
    return 32768 * samples_of(fetch(lab, "audio", sound).content)


def test_it_plays_the_sound_with_margins_and_logs_who_saw_and_heard(lab):
    recording = lab.record()
    sound = place(recording, 4, 5)
    assert np.array_equal(heard(lab, sound), read_samples(recording, Span(3 * RATE, 6 * RATE)))
    assert fetch(lab, "picture", sound)["Cache-Control"] == "no-store"
    entries = AuditEntry.objects.filter(user=lab.researcher.user, action__in=["play", "view"])
    assert set(entries.values_list("action", "participant_number")) == {
        ("play", recording.participant_id),
        ("view", recording.participant_id),
    }
    assert len(heard(lab, place(recording, 0, 19))) == 10 * RATE
    assert len(heard(lab, place(recording, 18.9, 25))) == 3 * RATE


def test_the_speech_filter_applies(lab):
    recording, span = lab.record(), Span(3 * RATE, 6 * RATE)
    lab.set(speech_filter=lab.study.SpeechFilter.values[1])
    played = heard(lab, place(recording, 4, 5))
    assert np.array_equal(played, audible_samples(lab.study, recording, span))
    assert not np.array_equal(played, read_samples(recording, span))


def test_what_is_private_is_muted_and_not_drawn_even_before_the_list_follows(lab, monkeypatch):
    recording = lab.record()
    detect(recording, (4, 5), (10.2, 11))
    note_change([recording.participant_id])
    assert starts(lab) == [10.2, 4]
    lab.annotator.answer(lab.annotator.tasks()[0], flag="private")
    assert not heard(lab, place(recording, 4, 5)).any()
    picture = Image.open(io.BytesIO(fetch(lab, "picture", place(recording, 4, 5)).content))
    assert np.asarray(picture).max() < 40
    with monkeypatch.context() as patch:
        patch.setattr("annotation.queue.funnel.LARGE", 0)
        behind = page(lab)
    assert (behind.text.count("sounds/picture/"), "Private" in words(behind)) == (1, True)
    assert starts(lab) == [10.2]
    assert cough_counts_by_recording(lab.study, [recording.pk]) == {recording.pk: (0, 1)}
    assert "Partly private" in words(page(lab))


def test_embargoed_audio_is_counted_but_not_served(lab):
    lab.set(hold_hours=24)
    recording = lab.record(name="a.wav")
    run_jobs()
    recording.detections.create(start=RATE, end=2 * RATE, label_key="cough", score=0.9)
    note_change([recording.participant_id])
    shown = page(lab)
    assert ("Embargoed" in words(shown), "data-audio" in shown.text) == (True, False)
    for what in ("audio", "picture"):
        assert "embargoed" in fetch(lab, what, place(recording, 1, 2)).json()["detail"]


def test_what_cannot_be_served_is_refused_with_a_reason(lab):
    recording, elsewhere = lab.record(), Lab("other").record()

    def refusal(sound):
        response = fetch(lab, "audio", sound)
        assert response.status_code == 400
        return response.json()["detail"]

    assert "names no sound" in refusal("1:-5:x")
    assert "has no recording" in refusal(place(elsewhere, 1, 2))
    assert "must begin inside" in refusal(place(recording, 30, 31))
    assert "must begin inside" in refusal(place(recording, 2, 1))
    default_storage.delete(recording.audio_key)
    assert "is missing" in refusal(place(recording, 1, 2))
    lab.study.recordings.update(state="held")
    assert "quarantined" in refusal(place(recording, 1, 2))
