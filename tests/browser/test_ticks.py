import pytest
from playwright.sync_api import expect

from tests.support.browser_actions import drag, press, save_clip
from tests.support.sounds import room

BURSTS = [(1, 1.25), (1.5, 1.75), (2.1, 2.4), (5, 5.3)]


def on_strip(page, seconds, to=None):
    """Clicks the strip of ticks at a time, or drags from there to another."""
    box, duration = page.locator("#ticks").bounding_box(), 8
    page.mouse.move(box["x"] + seconds / duration * box["width"], box["y"] + 12)
    page.mouse.down()
    if to:
        page.mouse.move(box["x"] + to / duration * box["width"], box["y"] + 12, steps=4)
    page.mouse.up()


def onsets(desk):
    return [[float(at) for at in row["onsets_s"].split()] for row in desk.export()]


@pytest.fixture
def coughing(desk):
    """One clip of 8 s, with loud bursts over a sound that keeps it from being cut as silence."""
    return desk(room(8, BURSTS, level=0.3) + room(8, [(0, 8)], level=0.012))


def test_ticks_are_proposed_from_the_audio_and_changed_with_the_mouse(coughing):
    page, listed = coughing.page, coughing.page.locator("#event-list li")
    coughing.open_fine()
    drag(page, 0.9 / 8, 1.9 / 8)
    expect(listed).to_contain_text(["2 coughs"])
    on_strip(page, 1.5)
    expect(listed).to_contain_text(["1 cough"])
    drag(page, 1.9 / 8, 3 / 8)  # The removed tick stays away, and the new sound gets one.
    expect(listed).to_contain_text(["2 coughs"])
    on_strip(page, 2.6)
    on_strip(page, 2.6, to=2.8)
    on_strip(page, 4)
    expect(page.locator("#advice")).to_contain_text("inside a cough episode")
    drag(page, 4.9 / 8, 5.5 / 8)
    press(page, "3")
    page.reload()
    expect(page.locator("#ticks .tick")).to_have_count(3)
    save_clip(page)
    assert onsets(coughing) == [pytest.approx([1, 2.1, 2.8], abs=0.03), []]


def test_ticks_by_keyboard_on_a_proposal(coughing):
    page, listed = coughing.page, coughing.page.locator("#event-list li")
    coughing.open_fine(suggestions=[(1, 3)])
    expect(listed).to_contain_text(["3 coughs"])
    if page.locator("#playhead").is_visible():
        press(page, "Space")
    press(page, "Shift+W")
    expect(listed).to_contain_text(["1.10–3.00 s · cough · Participant · High · 3 coughs"])
    press(page, "z Home . . b")
    expect(listed).to_contain_text(["2 coughs"])
    press(page, "z y . " + "Shift+BracketRight ] [ Shift+ArrowRight b")
    save_clip(page)
    assert onsets(coughing) == [pytest.approx([1, 2.2, 2.6], abs=0.03)]


def test_a_study_that_does_not_count_shows_no_ticks_and_saves_no_count(coughing):
    setting = "UPDATE studyapp_study SET count_coughs = FALSE WHERE slug = ?"
    coughing.server.query(setting, coughing.slug)
    coughing.open_fine()
    drag(coughing.page, 0.9 / 8, 3 / 8)
    press(coughing.page, "b")
    expect(coughing.page.locator("#ticks, .tick")).to_have_count(0)
    save_clip(coughing.page)
    assert [row["coughs"] for row in coughing.export()] == [""]
