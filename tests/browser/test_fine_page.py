import pytest
from playwright.sync_api import expect

from tests.support.browser_actions import FIND_SOUND, LISTEN_IN, drag, press, save_clip
from tests.support.sounds import room


def spans(rows):
    return [float(row[edge]) for row in rows for edge in ("start_s", "end_s")]


def test_create_move_resize_undo_and_redo_with_the_mouse(desk):
    desk = desk(room(8, [(0, 8)]))
    page = desk.page
    desk.open_fine()
    drag(page, 2 / 8, 1 / 8)
    drag(page, 1.5 / 8, 2.5 / 8)
    drag(page, 3 / 8, 4 / 8)
    drag(page, 2 / 8, 1.5 / 8)
    listed = page.locator("#event-list li")
    expect(listed).to_contain_text(["1.50–4.00 s"])
    press(page, "Control+z Control+z")
    expect(listed).to_contain_text(["2.00–3.00 s"])
    press(page, "Control+Shift+z")
    drag(page, 7 / 8, 1.02)
    for choice in ("sneeze", "Second person", "Low", "Handling"):
        page.locator("#details label", has_text=choice).click()
    page.reload()
    expect(listed).to_have_count(2)
    desk.server.query(
        """INSERT INTO annotation_label (study_id, key, name, offered)
        SELECT id, 'added_meanwhile', 'added meanwhile', 1 FROM studyapp_study WHERE slug = ?""",
        desk.slug,
    )
    save_clip(page)
    rows = desk.export()
    ((covered,),) = desk.server.query("SELECT labels FROM annotation_answer ORDER BY -id LIMIT 1")
    assert ("sneeze" in covered, "added_meanwhile" in covered) == (True, False)
    assert spans(rows) == pytest.approx([2, 4, 7, 8], abs=0.01)
    assert [[row[key] for key in ("label", "source", "confidence", "noise")] for row in rows] == [
        ["cough", "participant", "high", "none"],
        ["sneeze", "second_person", "low", "handling"],
    ]


def test_everything_by_keyboard(desk):
    desk = desk(room(8, [(0, 8)]))
    page = desk.page
    page.add_init_script(LISTEN_IN)
    desk.open_fine()
    if page.evaluate("played.length"):
        press(page, "Space Home")
    # The cursor moves a two-hundredth of the view, or a twentieth with Shift.
    press(page, "Shift+ArrowRight i Shift+ArrowRight Shift+ArrowRight o")
    press(page, "Shift+D q Shift+R 2 s c v h p")
    assert page.evaluate("played.at(-1)") == pytest.approx(
        {"from": 0.49, "length": 0.91, "speed": 0.5}
    )
    expect(page.locator("#playhead")).to_be_hidden()
    press(page, "End i Shift+ArrowLeft o Delete z y")
    save_clip(page, "n")
    expect(page.locator("#advice")).to_contain_text("This clip has marks")
    press(page, "Enter")
    (row,) = desk.export()
    assert spans([row]) == [0.49, 1.4]
    assert [row[key] for key in ("label", "source", "confidence", "noise")] == [
        "throat_clearing", "second_person", "low", "speech",
    ]  # fmt: skip

    press(page, "u")
    expect(page.locator("#event-list li")).to_have_count(1)
    assert len(desk.export()) == 1
    press(page, "k d Shift+B u")
    expect(page.locator("#event-list li")).to_contain_text(["0.50–1.41 s"])
    press(page, "Enter u")
    expect(page.locator("#editor")).to_be_visible()
    press(page, "k d")
    page.reload()
    expect(page.locator("#event-list li")).to_contain_text(["0.51–1.42 s"])
    press(page, "k Delete")
    save_clip(page, "n")
    assert [(row["fine"], row["cough"]) for row in desk.export("clips")] == [("done", "false")]


def test_zoom_keeps_picture_and_time_together_and_gain_shows_faint_sounds(desk):
    sound = room(8, [(5.1, 5.2)]) + room(8, [(1, 1.5)], level=0.012)
    desk = desk(sound)
    page = desk.page
    desk.open_fine()
    waveform = page.locator("#waveform")
    assert waveform.evaluate(FIND_SOUND)[0] == pytest.approx(5.1 / 8, abs=0.002)
    press(page, "ArrowUp " * 5)
    assert waveform.evaluate(FIND_SOUND)[0] == pytest.approx(1 / 8, abs=0.005)
    press(page, "ArrowDown " * 5)
    drag(page, 5.15 / 8, 5.15 / 8)
    press(page, "+ + + +")
    start, end = waveform.evaluate(FIND_SOUND)
    assert end - start == pytest.approx(0.2, abs=0.01)
    drag(page, start, end)
    save_clip(page)
    assert spans(desk.export()) == pytest.approx([5.1, 5.2], abs=0.002)


def test_each_proposal_is_accepted_adjusted_or_rejected_before_anything_is_saved(desk):
    desk = desk(room(8, [(0, 8)]))
    page = desk.page
    desk.open_fine(suggestions=[(1, 2), (3, 4), (5, 6)])
    expect(page.locator(".region.undecided")).to_have_count(3)
    press(page, "Enter")
    expect(page.locator("#advice")).to_contain_text("each proposal first")
    press(page, "n u")
    expect(page.locator(".region.undecided")).to_have_count(3)
    press(page, "g x")
    drag(page, 6 / 8, 7 / 8)
    expect(page.locator(".region.undecided")).to_have_count(0)
    press(page, "Enter")
    rows = desk.export()
    assert spans(rows) == pytest.approx([1, 2, 5, 7], abs=0.01)
    assert [row["proposed"] for row in rows] == ["accepted", "adjusted"]
