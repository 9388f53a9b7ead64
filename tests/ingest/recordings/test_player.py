import io
import zlib
from datetime import UTC, datetime

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.test import Client
from PIL import Image

from ingest.models import Recording
from ingest.player.local_clock import local_clock
from models_ml.store.score_curves import curves_of, replace_curves
from studyapp.models import AuditEntry, Participant
from tests.support.sounds import RATE, encoded, room, samples_of

PARTS = ("audio", "spectrogram", "lanes", "overview", "next")


def ask(lab, recording, part, start=0, end=10, **more):
    query = {"start": start * RATE, "end": end * RATE, "sample": start * RATE} | more
    return lab.researcher.get(f"{lab.url}recordings/{recording.pk}/{part}/", query)


def brightness(reply):
    return np.asarray(Image.open(io.BytesIO(reply.content)).convert("L"))


def add_sounds(recording, labelled=(), detected=()):
    recording.detections.all().delete()
    for key, second in labelled:
        label = recording.study.labels.get(key=key)
        recording.events.create(start=second * RATE, end=second * RATE + 4000, label=label)
    for second in detected:
        span = {"start": second * RATE, "end": second * RATE + 4000}
        recording.detections.create(label_key="cough", score=0.9, **span)


def test_pieces_are_the_recordings_own_samples_and_one_sitting_is_logged_once(lab):
    data = encoded(room(19, [(3, 5)]))
    recording = lab.record(data)
    pieces = [samples_of(ask(lab, recording, "audio", at, at + 10).content) for at in (0, 10)]
    assert np.array_equal(np.concatenate(pieces), samples_of(data))
    picture = brightness(ask(lab, recording, "spectrogram")).mean(axis=0)
    assert picture[160:250].min() > picture[:145].max()
    logged = AuditEntry.objects.filter(user=lab.researcher.user)
    assert sorted(logged.values_list("action", "subject", "participant_number")) == [
        (action, f"recording {recording.pk}", recording.participant_id)
        for action in ("play", "view")
    ]

    lab.set(speech_filter="playback")
    voice = 0.3 * np.sign(np.sin(2 * np.pi * 120 * np.arange(RATE) / RATE))
    spoken = encoded(voice)
    heard = samples_of(ask(lab, lab.record(spoken), "audio").content)
    assert abs(np.corrcoef(heard, samples_of(spoken))[0, 1]) < 0.9


def test_nothing_of_a_private_clip_is_played_drawn_or_listed(lab):
    recording = lab.record()
    assert lab.annotator.answer(lab.annotator.tasks()[0], flag="private").status_code == 200
    add_sounds(recording, [("cough", 2), ("cough", 15)], [2, 15])
    replace_curves([recording], curves_of(recording, np.ones(190), 1600))
    heard = samples_of(ask(lab, recording, "audio", 0, 19).content)
    assert not heard[: 10 * RATE].any()
    assert heard[10 * RATE :].any()
    assert brightness(ask(lab, recording, "spectrogram")).max() < 25
    lanes = ask(lab, recording, "lanes", 0, 19).json()
    assert lanes["withheld"] == [[0, 10 * RATE]]
    assert {item["start"] for item in lanes["items"] if item["lane"] != "clips"} == {15 * RATE}
    assert lanes["scores"][0]["values"] == [0] * 100 + [1] * 90
    assert ask(lab, recording, "next").json()["items"][0]["start"] == 15 * RATE
    marks = ask(lab, recording, "overview").json()["coughs"]
    assert [np.flatnonzero(marks[lane]).tolist() for lane in marks] == [[473], [473]]


def test_embargoed_quarantined_and_lost_audio_is_refused_and_the_page_says_why(lab):
    lab.set(hold_hours=6)
    recording = lab.record(room(2))
    address = f"{lab.url}recordings/{recording.pk}/"
    assert {ask(lab, recording, part).status_code for part in PARTS} == {409}
    assert "is embargoed until" in lab.researcher.get(address).text

    Recording.objects.update(cut_with="x", state="held", error="It is quarantined, since why.")
    assert {ask(lab, recording, part).status_code for part in PARTS} == {409}
    assert "Release from quarantine" in lab.coordinator.get(address).text

    Recording.objects.update(state="ready")
    token = {"Authorization": f"Bearer {lab.researcher.token}"}
    assert Client().get(f"{address}audio/?start=0&end=1", headers=token).status_code == 302
    default_storage.delete(recording.audio_key)
    assert "missing from the server" in ask(lab, recording, "audio").json()["detail"]
    assert not AuditEntry.objects.filter(action__in=["play", "view"]).exists()


def test_a_window_has_only_what_overlaps_it_and_bad_requests_are_refused(lab):
    recording = lab.record(room(40, [(20, 32)]))
    stored = ask(lab, recording, "lanes", 0, 40).json()["scores"]
    assert stored[0]["step"] * len(stored[0]["values"]) == pytest.approx(40 * RATE, abs=RATE)
    add_sounds(recording, [("cough", 21), ("sneeze", 25), ("cough", 30)], [27])
    items = ask(lab, recording, "lanes", 24, 26).json()["items"]
    assert [item["name"] for item in items if item["lane"] != "clips"] == ["Sneeze"]

    def seconds(**asked):
        return [i["start"] / RATE for i in ask(lab, recording, "next", **asked).json()["items"]]

    assert seconds(start=22) == [25, 27, 30]
    assert seconds(start=28, backwards="true", only_coughs="true") == [27, 21]
    for start, end in [(0, 31), (5, 5), (-1, 3), (40, 41), (10**30, 10**30 + 1)]:
        assert ask(lab, recording, "audio", start, end).status_code == 400
    address = f"{lab.url}recordings/{recording.pk}/?at="
    assert f'data-at="{round(21.5 * RATE)}"' in lab.researcher.get(f"{address}21.5").text
    for place in ("41", "nan", "soon"):
        assert "points outside this recording" in lab.researcher.get(address + place).text


def test_scores_are_stored_in_rows_that_keep_each_peak_in_its_place():
    scores = np.zeros(70_000)
    scores[61_234] = 0.8
    curves = curves_of(Recording(samples=70_000 * 160 - 5), scores, 160)
    assert [(c.start / RATE, c.end) for c in curves][-1] == (600, 70_000 * 160 - 5)
    levels = np.frombuffer(zlib.decompress(curves[-1].levels), np.uint8)
    assert (600 + levels.argmax() * curves[-1].step / RATE, levels.max()) == (612.3, 204)


def test_the_clock_follows_a_change_to_summer_time_within_a_recording():
    recording = Recording(
        participant=Participant(time_zone="America/Toronto"),
        started_at=datetime(2026, 3, 8, 6, 50, tzinfo=UTC),
        samples=86_400 * RATE,
    )
    assert local_clock(recording)["offsets"] == [(0, -18_000, "EST"), (600 * RATE, -14_400, "EDT")]
    recording.clock_is_impossible = True
    assert local_clock(recording)["offsets"] == []


def test_a_voice_is_filtered_however_short_the_pieces(lab):
    times = np.arange(2 * RATE) / RATE
    voice = 0.05 * sum(np.sin(2 * np.pi * 120 * k * times) / k**0.5 for k in range(1, 25))
    recording = lab.record(voice)
    lab.set(speech_filter="playback")
    address, starts = f"{lab.url}recordings/{recording.pk}/audio/", range(RATE, RATE + 3200, 160)
    pieces = [lab.reviewer.get(address, {"start": at, "end": at + 160}) for at in starts]
    heard = np.concatenate([samples_of(piece.content) for piece in pieces])
    assert np.corrcoef(heard, voice[RATE : RATE + 3200])[0, 1] < 0.9
