"""A replay scores only what was labelled, from the command and from the page."""

import json

import numpy as np
import pytest

from models_ml.planning.wake_up import simulator
from tests.support.analyses import START, motion_table
from tests.support.lab import run_jobs, tussis
from tests.support.sounds import room


def replay(lab, *arguments):
    code, out, err = tussis("plan", "wake-up", lab.study.slug, *arguments)
    return err if code else json.loads(out.splitlines()[-1])


def test_only_heard_audio_is_scored_and_private_audio_never(lab):
    lab.record(room(60, [(1, 4), (20, 23), (40, 43)]))
    assert "No audio has been heard for cough" in replay(lab, "cough")
    first, second, third = lab.annotator.tasks()
    lab.annotator.answer(first, relevant=True)
    lab.annotator.mark(lab.annotator.tasks("fine")[0], (1, 2))
    report = replay(lab, "cough")
    assert report["hours"] * 3600 == pytest.approx(first["clip"].duration_s, abs=0.1)
    assert "heard only in part: 1" in report["notes"][-1]
    lab.annotator.answer(second, relevant=False)
    assert lab.annotator.answer(third, flag="private").status_code == 200
    report = replay(lab, "cough")
    assert report["hours"] * 3600 == pytest.approx(60 - third["clip"].duration_s, abs=0.2)
    assert "silence is taken to be empty" in report["notes"][-1]
    assert report["events"] == 1


@pytest.mark.slow
def test_a_silent_recording_counts_once_the_others_are_heard_and_a_dead_one_never(lab):
    for audio in (room(10, [(1, 4)]), room(20, [(1, 4)]), room(40), np.zeros(80_000, np.float32)):
        lab.record(audio)
    first, second = sorted(lab.annotator.tasks(), key=lambda task: task["clip"].recording_id)
    lab.annotator.answer(first, relevant=True)
    lab.annotator.mark(lab.annotator.tasks("fine")[0], (1, 2))
    report = replay(lab, "cough")
    assert report["hours"] * 3600 == pytest.approx(10)
    assert "they were not heard: 2." in " ".join(report["notes"])
    lab.annotator.answer(second, relevant=False)
    report = replay(lab, "cough")
    assert report["hours"] * 3600 == pytest.approx(70)
    assert "microphone was dead: 1." in " ".join(report["notes"])
    lab.study.recordings.update(is_filtered=True)
    assert "speech-filtered copy is kept: 3." in replay(lab, "cough")


@pytest.fixture
def walkers(lab):
    """Each sits for 20 s, walks for 20 s, and then does something that nobody labelled."""
    times, rows = np.arange(3000) / 50, ["participant,started_at,ended_at,label"]
    for code, swing in (("P1", 4), ("P2", 2)):
        z = 9.8 + swing * np.sin(4 * np.pi * times) * (times >= 20)
        table = motion_table(np.column_stack([0 * z, 0 * z, z]), 50, START + 0.01)
        assert lab.upload(table, "motion.csv", code).status_code == 201
        rows += [f"{code},{START:.0f},{START + 20:.0f},sitting"]
        rows += [f"{code},{START + 20:.0f},{START + 40:.0f},stairs"]
    run_jobs()
    assert "no labelled spans" in replay(lab, "walking")
    assert lab.run("import_references", "\n".join(rows))[0] == 0
    return lab


@pytest.mark.once
def test_motion_is_tuned_on_one_participant_and_reported_on_another(walkers, tmp_path):
    report = replay(walkers, "walking", "--recall=0.9", "--hub-mw=100")
    assert (report["labels"], report["tuned_on"], report["participants"]) == (["stairs"], 1, 1)
    assert report["hours"] * 3600 == pytest.approx(40)
    tuned = report["policies"][0]
    assert tuned["threshold"] == pytest.approx(2 / 2**0.5, abs=0.01)
    assert tuned["power_mw"]["value"] > 200
    harsh = replay(walkers, "walking", "--recall=0.9", "--tune-on=p1")["policies"][0]
    assert harsh["event_recall"]["value"] == 0
    assert "left to report on" in replay(walkers, "walking", "--tune-on=P1,P2")
    assert "no time to sleep" in replay(walkers, "walking", "--label=sitting,stairs")
    assert "Nothing is labelled stars" in replay(walkers, "walking", "--label=sitting,stars")
    assert "neither a file nor" in replay(walkers, "waking")
    (file := tmp_path / "graph.txt").write_text("ACC_Z -> OUT;", "utf-16")
    assert "Say which labels" in replay(walkers, file)
    file.write_bytes(b"\xef\xbb\xbf# Wakes for: stairs\r\nACC_Z -> OUT;\r\n")
    assert replay(walkers, file)["labels"] == ["stairs"]
    always = replay(walkers, file, "--label=stairs", "--as-written")
    assert (always["participants"], always["policies"][0]["awake"]["value"]) == (2, 1)


@pytest.mark.once
def test_the_hours_are_shared_by_those_with_labels_and_end_an_unbroken_stretch(
    walkers, monkeypatch
):
    monkeypatch.setattr("models_ml.analyses.parts.inputs.SENSOR_BLOCK_S", 10)
    monkeypatch.setattr(simulator, "MOST_HOURS", 58 / 3600)
    assert walkers.run("import_participants", "code\nP3\nP4\n")[0] == 0
    report = replay(walkers, "walking", "--as-written")
    assert report["hours"] * 3600 == pytest.approx(60, abs=0.3)
    assert "only the earliest data was read" in report["notes"][0]


@pytest.mark.once
def test_a_withdrawn_participant_counts_until_they_are_erased(walkers):
    walkers.study.participants.filter(code="P2").update(status="withdrawn")
    assert replay(walkers, "walking", "--as-written")["participants"] == 2
    assert tussis("erase", walkers.study.slug, "P2", "--yes")[0] == 0
    assert replay(walkers, "walking", "--as-written")["participants"] == 1


def test_the_page_shows_a_slip_at_once_and_a_replay_when_it_is_done(walkers):
    url, person = f"{walkers.url}planning/wake-up/", walkers.researcher
    form = person.get(f"{url}?graph=walking").context["form"]
    given = {field.name: field.value() for field in form if field.value()}
    slip = person.post(f"{url}replay/", given | {"graph": "\r\nACC_X -> <b>;"})
    assert "Line 2: expected a block" in slip.text
    assert "That line is: ACC_X -&gt; &lt;b&gt;;" in slip.text
    assert 'aria-current="page">Wake-up conditions' in slip.text
    assert "must be less than" in person.post(f"{url}replay/", given | {"asleep": 999}).text
    assert "waiting for the worker" in person.post(f"{url}replay/", given, follow=True).text
    run_jobs()
    page = walkers.reviewer.get(url).text
    assert "Waking for stairs: 1 event in 0.01 h of labelled motion" in page
    assert page.count('<th scope="row" class="nowrap">') == 15
    assert "P1" not in json.dumps(walkers.study.planning_runs.get().report)
