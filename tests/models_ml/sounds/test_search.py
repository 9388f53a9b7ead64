"""What "More like this" finds, what it leaves out, and what it says that it searched."""

import re

import numpy as np
import pytest
from django.core.files.storage import default_storage

from ingest.audio.spans import RATE, to_seconds
from models_ml.sounds.embeddings import encodings_of
from models_ml.store.features import feature_keys
from tests.support.lab import tussis
from tests.support.sound_tiles import page, place, words
from tests.support.sounds import room

pytestmark = pytest.mark.slow


def with_beeps(*times):
    """28 s with noise all through, and a second of beeping from each of these times."""
    audio, time = room(28, [(0, 28)], level=0.02), np.arange(RATE) / RATE
    beeps = 0.4 * np.sin(2 * np.pi * 900 * time) * (np.sin(2 * np.pi * 4 * time) > 0)
    for at in times:
        audio[at * RATE : (at + 1) * RATE] += beeps
    return audio


@pytest.fixture
def recordings(lab):
    return [
        lab.record(with_beeps(4, 22)),
        lab.record(with_beeps()),
        lab.record(with_beeps(13), code="P2"),
    ]


def search(lab, example, **query):
    """Follows the steps as the page does. Returns the matches, best first, and each step."""
    first = page(lab, like=example, **query)
    steps = [first.context["progress"] | {"tiles": first.text}]
    while position := steps[-1]["position"]:
        asked = query | {"like": example, "position": position}
        steps.append(lab.researcher.get(f"{lab.url}sounds/similar/", asked).json())
    tile = r'data-sound="(\d+):(\d+):\d+"\s+data-similarity="([-.\d]+)"'
    found = [match for step in steps for match in re.findall(tile, step["tiles"])]
    found.sort(key=lambda match: -float(match[2]))
    return [(int(pk), round(to_seconds(int(start)))) for pk, start, _ in found], steps


def test_an_example_finds_its_unlabelled_kin_and_not_itself(lab, recordings):
    own, _, other = recordings
    found, steps = search(lab, place(own, 4, 5))
    assert set(found[:2]) == {(own.pk, 22), (other.pk, 13)}
    assert (own.pk, 4) not in found
    assert sum(step["searched_s"] for step in steps) == steps[0]["total_s"] == 84
    found, steps = search(lab, place(own, 4, 5), participant="P2")
    assert ({pk for pk, _ in found}, found[0], steps[0]["total_s"]) == (
        {other.pk},
        (other.pk, 13),
        28,
    )
    assert "were not used: Label" in words(page(lab, like=place(own, 4, 5), label="cough"))


def test_small_steps_cover_everything_once_even_inside_a_recording(lab, recordings, monkeypatch):
    monkeypatch.setattr("models_ml.sounds.search.STEP_SECONDS", 0)
    monkeypatch.setattr("models_ml.sounds.search.RECORDINGS_AT_ONCE", 1)
    monkeypatch.setattr("models_ml.sounds.search.VALUES_AT_ONCE", 130 * 80)
    own, _, other = recordings
    found, steps = search(lab, place(own, 4, 5))
    assert len(steps) == 9
    assert sum(step["searched_s"] for step in steps) == pytest.approx(84)
    assert set(found[:2]) == {(own.pk, 22), (other.pk, 13)}


def test_private_embargoed_silent_and_erased_audio_is_not_searched(lab, recordings):
    own, plain, other = recordings
    last = next(task for task in lab.annotator.tasks() if task["clip"] == own.clips.latest("start"))
    lab.annotator.answer(last, flag="private")
    plain.segments.update(end=5 * RATE)
    lab.study.recordings.filter(pk=other.pk).update(cut_with="")
    found, _ = search(lab, place(own, 4, 5))
    assert {pk for pk, _ in found} == {own.pk, plain.pk}
    assert all(start <= {own.pk: 17, plain.pk: 5}[pk] for pk, start in found)
    assert "flagged as private" in words(page(lab, like=place(own, 17.5, 18.5)))
    assert "embargoed" in words(page(lab, like=place(other, 13, 14)))
    assert tussis("erase", "trial", "P2", "--yes")[0] == 0
    assert "may have been erased" in words(page(lab, like=place(other, 13, 14)))


def test_audio_without_embeddings_is_reported(lab, recordings):
    own, plain, other = recordings
    kind = encodings_of(lab.study)[0].kind
    missing, cut_short = (feature_keys(one, [kind])[0] for one in (plain, other))
    default_storage.delete(missing)
    with default_storage.open(cut_short, "r+b") as file:
        file.truncate(1000)
    _, steps = search(lab, place(own, 4, 5))
    assert sum(step["without_embeddings_s"] for step in steps) == 56
    assert sum(step["searched_s"] for step in steps) == 28
    assert "no stored embeddings" in words(page(lab, like=place(plain, 4, 5)))

    # What the starter stored still serves after another detector takes over.
    lab.study.trained_models.update(active=False)
    lab.study.trained_models.create(number=1, detector="forest", thresholds={}, active=True)
    assert search(lab, place(own, 4, 5))[0][0] == (own.pk, 22)
    assert "uses another detector" in words(page(lab, like=place(plain, 4, 5)))


def test_a_bad_request_is_refused_with_a_reason(lab):
    example = place(lab.record(), 0, 19)
    assert "names no sound" in words(page(lab, like="cough"))
    assert "nobody with that code" in words(page(lab, like=example, participant="P9"))
    assert "first 10 seconds" in words(page(lab, like=example))
    for query in ({"position": "2-zz-0"}, {"position": "1-5-0", "above": "nan"}):
        reply = lab.researcher.get(f"{lab.url}sounds/similar/", {"like": example} | query)
        assert reply.status_code == 400
