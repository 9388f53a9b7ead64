import re
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.support.sounds import RATE, room

# Notes when each piece is due, which part of it sounds, and lets it play.
LISTEN_IN = """
window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, from, length) {
  played.push({ when, from, length });
  return start.call(this, when, from, length);
};
"""


def test_the_player_opens_at_a_place_steps_through_sounds_and_plays_across_pieces(desk):
    desk = desk(room(45, [(4, 5), (27, 28), (40, 41)]))
    page, query = desk.page, desk.server.query
    ((pk,),) = query("SELECT MAX(id) FROM ingest_recording")
    for second in (4, 27, 40):
        query(
            """INSERT INTO annotation_event (recording_id, start, "end", label_id, origin, review,
                imported_from, source, confidence, noise, proposed)
            SELECT ?, ?, ?, MAX(id), 'import', '', '', '', '', '', '' FROM annotation_label
            WHERE key = 'cough'""",
            pk,
            second * RATE,
            (second + 1) * RATE,
        )
    page.add_init_script(LISTEN_IN)
    desk.open(f"recordings/{pk}/?at=27")
    like = page.get_by_role("link", name="More like this")
    expect(like).to_have_attribute("href", re.compile(f"like={pk}%3A{27 * RATE}%3A{28 * RATE}$"))
    expect(page.locator("#moment")).to_have_text("2 Mar 2026, 00:00:27 UTC")
    expect(page.locator("#tiles")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#events h2")).to_contain_text("from 00:00:17 to 00:00:37")

    page.get_by_label("Coughs only").check()
    page.keyboard.press("n")
    expect(page.locator("#elapsed")).to_have_text("0:41.2 of 0:45")
    expect(page.locator("#chosen")).to_contain_text("00:00:40.0")
    page.keyboard.press("0")
    page.locator("#lane-labels .item").nth(2).wait_for()
    page.locator("#lane-labels .item").first.click()
    expect(page.locator("#elapsed")).to_have_text("0:05.2 of 0:45")

    width = page.locator("#stage").bounding_box()["width"]
    page.locator("#stage").click(position={"x": width * 17.5 / 45, "y": 80})
    page.evaluate("played.length = 0")
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_contain_text("Pause")
    expect(page.locator("#elapsed")).to_contain_text(re.compile(r"0:2\d"))
    page.locator("#play").click()
    expect(page.locator("#play")).to_contain_text("Play")
    pieces = page.evaluate("played")
    assert (pieces[0]["from"], pieces[1]["from"]) == (pytest.approx(7.5, abs=0.1), 0)
    for one, following in pairwise(pieces):
        assert one["from"] + one["length"] == pytest.approx(10)
        assert following["when"] >= one["when"] + one["length"] - 1e-9
    expect(page.locator("#problem")).to_be_hidden()
