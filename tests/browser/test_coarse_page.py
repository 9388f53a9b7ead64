from playwright.sync_api import expect

from tests.support.browser_actions import LISTEN_IN, answer_when_awake, press, start_listening
from tests.support.sounds import short_clips


def coarse_answers(desk):
    return sorted(row["flag"] or row["coarse"] for row in desk.export("clips"))


def test_answers_are_offered_when_the_clip_ends_and_the_next_plays_by_itself(desk):
    desk = desk(*short_clips(2, seconds=3))
    page, fetched = desk.page, []
    page.add_init_script(LISTEN_IN)
    page.on("request", lambda request: "/audio/" in request.url and fetched.append(request.url))
    desk.open("annotate/coarse/")
    start_listening(page)
    expect(page.locator("#state")).to_have_text("Listening…")
    press(page, "y r")
    expect(page.locator("#position")).to_have_text("0 of 2 done")
    expect(page.locator("#yes")).to_be_enabled()
    assert len(fetched) == 2
    press(page, "n n")
    expect(page.locator("#position")).to_have_text("1 of 2 done")
    answer_when_awake(page, "y")
    assert (page.evaluate("played.length"), len(fetched)) == (3, 2)
    assert coarse_answers(desk) == ["no", "yes"]


def test_undo_flags_and_handing_back_the_rest(desk):
    desk = desk(*short_clips(4))
    page = desk.page
    desk.open("annotate/coarse/")
    start_listening(page)
    answer_when_awake(page, "y")
    press(page, "u")
    answer_when_awake(page, "n")
    expect(page.locator("#yes")).to_be_enabled()
    press(page, "Shift+P Shift+P")
    answer_when_awake(page, "Shift+B")
    answer_when_awake(page, "y")
    expect(page.locator("#rest-title")).to_have_text("Batch done")
    press(page, "u")
    assert coarse_answers(desk) == ["", "broken", "no"]

    token = desk.server.tussis("add_user", desk.slug, "second", "--role", "annotator").split()[-1]
    page.get_by_role("button", name="Finish for now").click()
    expect(page.get_by_role("link", name="Start coarse")).to_be_visible()
    address = f"/api/v1/studies/{desk.slug}/batches/"
    assert (
        len(desk.server.api(token, "POST", address, json={"stage": "coarse"}).json()["tasks"]) == 1
    )
    desk.open("annotate/coarse/")
    expect(page.locator("#rest-title")).to_have_text("Other people have the remaining clips")


def test_an_answer_that_cannot_be_sent_shows_as_unsaved_and_outlasts_a_reload(desk):
    desk = desk(*short_clips(2))
    page = desk.page
    desk.open("annotate/coarse/")
    start_listening(page)
    page.route("**/answer/", lambda route: route.abort())
    answer_when_awake(page, "y")
    expect(page.locator("#saving")).to_contain_text("1 unsaved")
    page.reload()
    expect(page.locator("#saving")).to_contain_text("1 unsaved")
    page.unroute("**/answer/")
    assert coarse_answers(desk) == ["", "yes"]


def test_yes_can_come_early_but_no_waits_for_the_end_even_after_an_undo(desk):
    desk = desk(*short_clips(2, seconds=3))
    desk.server.query("UPDATE studyapp_study SET answer_early = TRUE WHERE slug = ?", desk.slug)
    page = desk.page
    desk.open("annotate/coarse/")
    start_listening(page)
    answer_when_awake(page, "p n")
    expect(page.locator("#position")).to_have_text("0 of 2 done")
    press(page, "y")
    expect(page.locator("#position")).to_have_text("1 of 2 done")
    press(page, "u")
    expect(page.locator("#position")).to_have_text("0 of 2 done")
    answer_when_awake(page, "p")
    expect(page.locator("#no")).to_be_disabled()
    press(page, "p")
    expect(page.locator("#no")).to_be_enabled()
    press(page, "n")
    assert coarse_answers(desk) == ["", "no"]


def test_play_becomes_pause_and_the_progress_bar_keeps_its_width(desk):
    desk = desk(*short_clips(1, seconds=8))
    page = desk.page

    def check_page(key):
        button = page.locator("button.play > span")
        expect(button).to_have_text("Pause")
        press(page, key)
        expect(button).to_have_text("Play")
        expect(page.get_by_role("button", name="Pause")).to_have_count(0)
        expect(page.get_by_role("button", name="Take a break")).to_be_visible()
        press(page, key)
        expect(button).to_have_text("Pause")
        for width in (1280, 1440):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.locator("#batch-progress").bounding_box()["width"] > 800

    for stage, key in (("check", "Space"), ("coarse", "p")):
        desk.open(f"annotate/{stage}/")
        start_listening(page)
        page.wait_for_timeout(350)  # The quick check ignores a key that comes sooner.
        check_page(key)
    desk.open_fine()
    page.locator("h1:visible").click()  # Sound may need a gesture.
    if page.locator("button.play > span").inner_text() == "Play":
        press(page, "Space")
    check_page("Space")
