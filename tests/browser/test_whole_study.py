"""From the first link to a retrained model and an export, against a real `tussis serve`."""

import zipfile
from datetime import datetime

import pytest
from playwright.sync_api import expect

from ingest.audio.spans import RATE, Span
from ingest.audio.synthetic import scene
from tests.support.browser_actions import (
    FIND_SOUND,
    answer_when_awake,
    create_account,
    drag,
    drop,
    press,
    save_clip,
    start_listening,
)
from tests.support.daemons import wait_for
from tests.support.lab import read_csv
from tests.support.sounds import encoded, room

SOUND = (41.237, 41.702)
STUDY = "/studies/winter-cough/"


def click(page, name, role="link"):
    page.get_by_role(role, name=name, exact=True).first.click()


def enroll(page, name):
    page.goto(f"{STUDY}dashboard/")
    click(page, "Enroll a participant")
    page.get_by_label("Name", exact=True).fill(name)
    click(page, "Enroll", "button")
    code = page.locator("h1").inner_text().split()[-1]
    click(page, "Go on to their page")
    click(page, "Add a device")
    click(page, "Make an upload token", "button")
    return code, page.get_by_label("Upload token").input_value()


def invite(page, role):
    click(page, "Team")
    form = page.get_by_role("form", name="Invite someone")
    form.get_by_label(role).check()
    form.get_by_role("button").click()
    return page.get_by_label("Invitation link").input_value()


def send_scene(server, token, seed):
    made = scene(seed, seconds=40)
    files = {"file": (f"{seed}.wav", encoded(made.audio))}
    start = {"started_at": f"2026-03-03T{seed:02}:00:00Z"}
    assert (
        server.api(token, "POST", "/api/v1/recordings/", files=files, data=start).status_code == 201
    )
    return made.events


@pytest.fixture(scope="module")
def server(own_server):
    return own_server


def test_a_whole_study(server, new_page, tmp_path):
    coordinator = new_page()
    create_account(coordinator, server.first_link, "coordinator")
    expect(coordinator.get_by_role("button", name="Load a demo study")).to_be_visible()
    click(coordinator, "Create a study")
    coordinator.get_by_label("Name", exact=True).fill("Winter cough")
    coordinator.get_by_label("Time zone").select_option("America/Toronto")
    click(coordinator, "Create study", "button")
    click(coordinator, "Settings")
    coordinator.locator("[name=retrain_after]").fill("12")
    coordinator.locator("[name=repeat_share]").fill("0")
    coordinator.locator("[name=silence_sample]").fill("0")
    click(coordinator, "Save settings", "button")
    annotator, researcher = new_page(), new_page()
    create_account(annotator, invite(coordinator, "Annotator"), "annotator")
    create_account(researcher, invite(coordinator, "Researcher"), "researcher")
    (code, first_device), (_, second_device) = (enroll(coordinator, f"Hidden {n}") for n in "AB")

    # Drag and drop, with a bad file beside the good one.
    mp3, empty = tmp_path / f"{code}_20260302_080000.mp3", tmp_path / f"{code}_20260302_090000.mp3"
    mp3.write_bytes(encoded(room(60, [SOUND], rate=44_100), "mp3", 44_100))
    empty.touch()
    coordinator.goto(f"{STUDY}recordings/upload/")
    drop(coordinator, empty, mp3)
    expect(coordinator.locator("#summary")).to_have_text("1 stored, 0 already there, 1 not stored.")
    expect(coordinator.get_by_role("row", name=empty.name)).to_contain_text("The file is empty")
    click(coordinator, "Open the recording")
    expect(coordinator.locator("#lane-clips .item")).to_have_count(1)

    annotator.reload()
    click(annotator, "Start listening")
    start_listening(annotator)
    answer_when_awake(annotator, "y")
    expect(annotator.locator("#rest-title")).to_have_text("Batch done")
    press(annotator, "t")
    expect(annotator.locator("#editor")).to_be_visible()
    # The mouse goes where the picture shows the sound, so picture and stored time must agree.
    press(annotator, "x x x")  # Whatever the model proposes is rejected.
    drag(annotator, *annotator.locator("#waveform").evaluate(FIND_SOUND))
    save_clip(annotator)
    expect(annotator.locator("#rest-title")).to_have_text("Batch done")
    expect(annotator.locator("#saving")).to_have_text("All saved")

    coordinator.reload()
    expect(coordinator.locator("#lane-labels .item")).to_have_count(1)
    click(coordinator, "Dashboard")
    figures = coordinator.locator(".stats strong")
    expect(figures).to_have_text(["1.0 min", "3.0 s", "1", "1", "1"])
    expect(coordinator.get_by_role("row", name=code)).to_contain_text("1.0 min")

    click(researcher, "Exports")
    click(researcher, "Create an export", "button")
    with researcher.expect_download() as download:
        researcher.get_by_role("link", name="ZIP").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        tables = {name: archive.read(name).decode() for name in archive.namelist()}
    assert len(tables) == 8
    assert "Hidden" not in str(tables)
    (event,) = read_csv(tables["labels.csv"])
    assert (float(event["start_s"]), float(event["end_s"])) == pytest.approx(SOUND, abs=0.02)
    assert (event["file"], event["participant"], event["label"]) == (mp3.name, code, "cough")
    wall = datetime.fromisoformat(event["started_at"]) - datetime.fromisoformat("2026-03-02T13:00Z")
    assert wall.total_seconds() == pytest.approx(SOUND[0], abs=0.02)

    # Devices send more. Enough labels set off a retraining, with nobody asking for it.
    # This study also counts knocking, so that a new model has something to teach the starter.
    rows, names = ["file,start_s,end_s,label"], {"knock": "cough"}
    for seed in range(6):
        events = send_scene(server, (first_device, second_device)[seed % 2], seed)
        rows += [
            f"{seed}.wav,{s / RATE},{e / RATE},{names.get(kind, kind)}" for (s, e), kind in events
        ]
    coughs = [span for span, kind in send_scene(server, first_device, 20) if kind == "cough"]
    wait_for(lambda: not server.query("SELECT 1 FROM ingest_recording WHERE state != 'ready'"))
    (tmp_path / "labels.csv").write_text("\n".join(rows))
    researcher.goto(f"{STUDY}labels/import/")
    researcher.get_by_label("Table").set_input_files(tmp_path / "labels.csv")
    researcher.get_by_label("These labels are complete").check()
    click(researcher, "Import", "button")
    wait_for(lambda: server.query("SELECT 1 FROM models_ml_trainedmodel WHERE number > 0"))
    wait_for(lambda: not server.query("SELECT 1 FROM studyapp_job WHERE state != 'done'"))
    click(researcher, "Models")
    expect(researcher.get_by_role("row", name="Model 1")).to_contain_text("Active")

    with annotator.expect_response("**/batches/") as batch:
        press(annotator, "t")
    span_of = """SELECT start, "end" FROM annotation_task task
        JOIN ingest_clip clip ON clip.id = task.clip_id
        JOIN annotation_queueentry entry ON entry.id = task.entry_id
        WHERE task.id = ? AND NOT entry.at_random"""
    tasks = batch.value.json()["tasks"]
    clips = [Span(*row) for task in tasks for row in server.query(span_of, task["id"])]
    has_cough = [any(clip.overlap(cough) > 0 for cough in coughs) for clip in clips]
    assert has_cough in ([True, True, False, False], [True, True, False], [True, False, False])

    click(researcher, "Compare", "button")
    expect(researcher.locator(".chart svg svg polyline")).to_have_count(2)
    researcher.get_by_role("row", name="Starter").get_by_role("button").click()
    expect(researcher.get_by_role("row", name="Starter")).to_contain_text("Pinned")
