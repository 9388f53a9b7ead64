import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser_actions import press, start_listening
from tests.support.sounds import room


def click_at(page, share, **options):
    box = page.locator("#editor").bounding_box()
    page.locator("#editor").click(position={"x": share * box["width"], "y": 20}, **options)


def when_heard(page):
    expect(page.locator("#state")).to_have_text("Your answer?")


def test_from_a_lock_through_the_quick_check_to_an_interval(desk):
    coughs = [(10, 10.25), (10.5, 10.75)]
    lab = desk(room(300, [*coughs, (100, 100.3), (200, 200.3), (250, 250.3)]))
    page, query = lab.page, lab.server.query
    lab.server.tussis("add_user", lab.slug, lab.slug, "--role", "researcher")
    ((recording,),) = query("SELECT MAX(id) FROM ingest_recording")
    query("DELETE FROM models_ml_detection WHERE recording_id = ?", recording)
    for start, end in ((10, 10.75), (100, 100.3), (200, 200.3), (250, 250.3)):
        query(
            """INSERT INTO models_ml_detection (recording_id, start, "end", label_key, score,
            coughs, onsets) VALUES (?, ?, ?, 'cough', 0.9, 1, ?)""",
            *(recording, int(start * 16_000), int(end * 16_000), f"[{start * 16_000}]"),
        )
    query("UPDATE ingest_arrivals SET revision = revision + 1")  # As scoring does.
    lab.open("measures/")
    expect(page.locator("#episodes-per-hour")).to_contain_text(re.compile(r"48\.0\s+Model alone"))
    page.get_by_role("button", name="Lock for counting").click()
    expect(page.locator("#lock")).to_contain_text("Starter is locked")
    expect(page.locator("#more-listening")).to_contain_text("Annotators can start")

    # The sample's order is random, so it is set here: the first three detections, then the rest.
    ((listed, stored),) = query(
        "SELECT id, excerpts FROM models_ml_excerptlist WHERE recording_id = ?", recording
    )
    excerpts = json.loads(stored)
    for place, excerpt in enumerate(sorted(excerpts, key=lambda row: (row[6] != 0.9, row[0]))):
        excerpt[-1] = 0.4 * (place + 1)
    query(
        "UPDATE models_ml_excerptlist SET excerpts = ?, next_key = 0.4 WHERE id = ?",
        *(json.dumps(excerpts), listed),
    )
    query("UPDATE studyapp_study SET check_batch_size = 3")
    address = f"/api/v1/studies/{lab.slug}/batches/"
    lab.server.api(lab.token, "POST", address, json={"stage": "check"})
    query("""UPDATE annotation_task SET proposals = COALESCE((SELECT proposals
        FROM models_ml_drawnexcerpt WHERE clip_id = annotation_task.clip_id), proposals)""")
    query("""UPDATE annotation_task SET proposals = '[]'
        WHERE id = (SELECT MAX(id) FROM annotation_task)""")

    lab.open("annotate/")
    page.get_by_role("link", name="Start check").click()
    start_listening(page)
    count = page.locator("#count")
    expect(count).to_have_text("1 cough")
    when_heard(page)
    press(page, "3")
    expect(count).to_have_text("3 coughs")
    press(page, "2 v")
    expect(page.locator("#position")).to_have_text("1 of 3 done")
    press(page, "u")
    expect(count).to_have_text("2 coughs")
    page.wait_for_timeout(350)
    press(page, "c")
    expect(page.locator("#position")).to_have_text("1 of 3 done")
    page.wait_for_timeout(350)
    press(page, "n")  # Early, so it waits for the end.
    expect(page.locator("#position")).to_have_text("2 of 3 done")
    expect(count).to_have_text("Nothing is marked")
    when_heard(page)
    click_at(page, 0.95)
    press(page, "9")
    expect(page.locator("#state")).to_contain_text("There is no room for 9")
    press(page, "0")
    expect(count).to_have_text("Nothing is marked")
    press(page, "c")
    expect(page.locator("#state")).to_contain_text("Check the count")
    click_at(page, 0.1, modifiers=["Shift"])
    expect(count).to_have_text("1 cough, and 1 by someone else")
    click_at(page, 0.1)
    press(page, "b")
    expect(page.locator("#rest-title")).to_have_text("Batch done")

    own, other = lab.export()
    assert [float(at) for at in own["onsets_s"].split()] == pytest.approx([10, 10.5], abs=0.07)
    assert (own["source"], own["proposed"]) == ("participant", "adjusted")
    assert (other["source"], float(other["start_s"])) == (
        "second_person",
        pytest.approx(200, abs=0.07),
    )
    lab.open("measures/")
    expect(page.locator("#episodes-per-hour")).to_contain_text(
        re.compile(r"\d\.\d \(12\.0 to \d+\.\d\)\s+Partly corrected")
    )
    expect(page.locator("#methods")).to_contain_text("not fit to publish")
    while tasks := lab.server.api(lab.token, "POST", address, json={"stage": "check"}).json()[
        "tasks"
    ]:
        for task in tasks:
            lab.server.api(
                lab.token, "PUT", f"/api/v1/tasks/{task['id']}/answer/", json={"events": []}
            )
    page.reload()
    expect(page.locator("#episodes-per-hour")).to_contain_text(
        re.compile(r"12\.0 \(all heard\)\s+Corrected")
    )
