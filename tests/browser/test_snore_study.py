"""A study of snores in a browser: the coarse stage, the fine stage and the quick check."""

import pytest
from playwright.sync_api import expect

from tests.support.browser_actions import answer_when_awake, drag, press, save_clip, start_listening
from tests.support.sounds import room

SECONDS = 3


def test_snores_are_asked_for_and_marked_as_episodes(desk):
    lab = desk(room(SECONDS, [(0, 3)]), room(SECONDS, [(0, 2.9)]), target="snore")
    page = lab.page
    # As if the second clip were an excerpt, of which the model took the middle for one snore.
    lab.server.query(
        """UPDATE annotation_queueentry SET stage = 'check', purpose = 'sent'
        WHERE id = (SELECT MAX(id) FROM annotation_queueentry)"""
    )
    lab.server.api(
        lab.token, "POST", f"/api/v1/studies/{lab.slug}/batches/", json={"stage": "check"}
    )
    lab.server.query(
        "UPDATE annotation_task SET proposals = ? WHERE id = (SELECT MAX(id) FROM annotation_task)",
        '[{"start_s": 0.3, "end_s": 2.4, "label": "snore"}]',
    )

    lab.open("annotate/coarse/")
    start_listening(page)
    expect(page.get_by_role("heading", name="Might there be a snore")).to_be_visible()
    answer_when_awake(page, "y")
    expect(page.locator("#rest-title")).to_have_text("Batch done")
    expect(page.locator("#saving")).to_have_text("All saved")

    lab.open("annotate/fine/")
    expect(page.locator("#editor")).to_be_visible()
    expect(page.locator("#ticks")).to_have_count(0)
    drag(page, 0.1, 0.4)
    drag(page, 0.6, 0.8)
    press(page, "2")
    save_clip(page)
    expect(page.locator("#rest-title")).to_have_text("Batch done")
    expect(page.locator("#saving")).to_have_text("All saved")

    lab.open("annotate/check/")
    start_listening(page)
    count, state = page.locator("#count"), page.locator("#state")
    expect(count).to_have_text("1 snore")
    expect(state).to_have_text("Your answer?")
    page.locator("#editor").click()
    press(page, "y")
    expect(state).to_have_text("Drag across each snore, and press the key again.")
    drag(page, 0.4, 0.1)
    press(page, "Shift+ArrowRight " * 4 + "i Shift+ArrowRight y")
    expect(state).to_contain_text("A mark is unfinished")
    press(page, "o Shift+O")
    expect(count).to_have_text("1 snore, and 1 by someone else")
    press(page, "y")
    expect(page.locator("#rest-title")).to_have_text("Batch done")

    rows = lab.export()
    assert [(row["label"], row["source"], row["coughs"]) for row in rows] == [
        ("snore", "participant", ""),
        ("cough", "participant", ""),
        ("snore", "participant", ""),
        ("snore", "second_person", ""),
    ]
    edges = [float(row[edge]) for row in rows[2:] for edge in ("start_s", "end_s")]
    assert edges == pytest.approx([0.3, 1.2, 2, 2.5], abs=0.02)
