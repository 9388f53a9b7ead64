"""What keeps a long shift safe and bearable."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.browser_actions import (
    LISTEN_IN,
    PASSWORD,
    answer_when_awake,
    create_account,
    drag,
    press,
    save_clip,
    start_listening,
)
from tests.support.sounds import room, short_clips

# Runs the page's own levelling and limiter over a tone, and gives the peak and RMS that come out.
THROUGH_THE_LIMITER = """async ([amplitude, click, boost]) => {
  const { RATE, levelOf, limited } = await import("/static/annotation/loudness.js");
  const context = new OfflineAudioContext(1, 2 * RATE, RATE);
  const samples = Float32Array.from({ length: 2 * RATE }, (_, i) => amplitude * Math.sin(i / 3));
  samples[RATE / 2] += click;
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: RATE });
  buffer.copyToChannel(samples, 0);
  const gain = limited(context), source = new AudioBufferSourceNode(context, { buffer });
  gain.gain.value = boost * levelOf(samples);
  source.connect(gain);
  source.start();
  const out = (await context.startRendering()).getChannelData(0), end = out.slice(-RATE / 4);
  return [Math.max(...out.map(Math.abs)), Math.hypot(...end) / Math.sqrt(end.length)];
}"""
# A 400 Hz tone, then 5 ms pips at odd places. Gives the length, the pitch and each pip's peak.
HASTENED = """async (tempo) => {
  const { hastened } = await import("/static/annotation/tempo.js");
  const input = Float32Array.from({ length: 160000 }, (_, i) =>
    i < 16000 ? Math.sin((Math.PI * i) / 20) : i % 3571 < 80 ? Math.sin(i) : 0);
  const out = hastened(input, tempo), peaks = [];
  const rises = out.slice(1000, 9000).filter((value, i, all) => value >= 0 && all[i - 1] < 0);
  for (let at = 5 * 3571; at < 159000; at += 3571) {
    peaks.push(Math.max(...out.slice(at / tempo - 500, at / tempo + 500).map(Math.abs)));
  }
  return [out.length, 2 * rises.length, Math.min(...peaks)];
}"""


def efforts(desk):
    expect(desk.page.locator("#saving")).to_have_text("All saved")
    rows = desk.server.query(
        """SELECT open_s, listened_s, replays, tools, too_fast FROM annotation_answer answer
        JOIN annotation_task task ON task.latest_answer_id = answer.id
        JOIN annotation_batch batch ON batch.id = task.batch_id
        JOIN studyapp_study study ON study.id = batch.study_id
        WHERE slug = ? AND open_s IS NOT NULL""",
        desk.slug,
    )
    return [(*row[:3], json.loads(row[3]), row[4]) for row in rows]


def sign_in(page, name):
    page.goto("/sign-in/")
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()


def test_answers_given_offline_are_sent_when_the_connection_returns(desk):
    desk = desk(*short_clips(8))
    page, fetched = desk.page, []
    page.on("requestfinished", lambda request: "/audio/" in request.url and fetched.append(1))
    desk.open("annotate/coarse/")
    start_listening(page)
    while len(fetched) < 6:
        page.wait_for_timeout(50)
    page.context.set_offline(True)
    for _ in range(6):
        answer_when_awake(page, "y")
    expect(page.locator("#saving")).to_have_text("6 unsaved")
    expect(page.locator("#rest-title")).to_have_text("This clip could not be loaded")
    page.context.set_offline(False)
    answer_when_awake(page, "n")
    assert sorted(row["coarse"] for row in desk.export("clips")) == ["", "no", *["yes"] * 6]
    assert len(efforts(desk)) == 7


def test_an_answer_waits_out_an_expired_login_and_someone_elses(desk):
    desk = desk(*short_clips(1))
    page = desk.page
    desk.open("annotate/coarse/")
    start_listening(page)
    expect(page.locator("#yes")).to_be_enabled()
    desk.server.query("DELETE FROM django_session")
    press(page, "y")
    expect(page.get_by_role("link", name="Sign in again")).to_be_visible()
    tab = page.context.new_page()
    link = desk.server.tussis("add_user", desk.slug, "next-in", "--role", "annotator").split()[0]
    with page.expect_response(lambda reply: "Someone else" in reply.text()):
        create_account(tab, link)
    expect(page.locator("#saving")).to_have_text("1 unsaved")
    sign_in(tab, desk.slug)
    assert [row["coarse"] for row in desk.export("clips")] == ["yes"]


def test_context_guide_and_pause_by_key_and_what_the_page_records(desk):
    desk = desk(*short_clips(1, seconds=1.5))
    desk.server.query("UPDATE studyapp_study SET coarse_speed = 1.5 WHERE slug = ?", desk.slug)
    page = desk.page
    page.add_init_script(LISTEN_IN)
    desk.open("annotate/coarse/")
    start_listening(page)
    expect(page.locator("#state")).to_have_text("Listening…")
    press(page, "m")
    page.wait_for_timeout(3000)
    expect(page.locator("#yes")).to_be_disabled()
    press(page, "m")
    expect(page.locator("#yes")).to_be_enabled()
    press(page, "?")
    expect(page.get_by_role("dialog")).to_contain_text("A cough is")
    press(page, "n Escape")
    expect(page.locator("#position")).to_have_text("0 of 1 done")
    press(page, "f")
    page.wait_for_function("() => played.length == 2")
    press(page, "y")
    assert [sound["length"] for sound in page.evaluate("played")] == [1, 3.5]
    ((open_s, listened_s, replays, tools, too_fast),) = efforts(desk)
    assert 1 <= listened_s <= open_s < page.evaluate("performance.now()") / 1000 - 2.9
    assert (replays, tools, too_fast) == (1, {"pause": 1, "guide": 1, "context": 1}, False)


def test_unfinished_marks_and_their_effort_outlast_a_closed_tab(desk):
    desk = desk(room(8, [(0, 8)]))
    desk.open_fine()
    drag(desk.page, 1 / 8, 2 / 8)
    press(desk.page, "+")
    tab = desk.page.context.new_page()
    desk.page.close()
    desk.page = tab
    desk.open("annotate/fine/")
    expect(tab.locator("#event-list li")).to_contain_text(["1.00–2.00 s"])
    save_clip(tab)
    assert efforts(desk)[0][3] == {"drag": 1, "zoom": 1}


def test_levelling_the_limiter_and_faster_playback(new_page):
    page = new_page()
    page.goto("/sign-in/")
    sounds = [(0.005, 0, 1), (0.9, 0, 1), (0.01, 0.5, 1), (0.5, 0, 31), (0.005, 0.9, 31)]
    peaks, levels = zip(*(page.evaluate(THROUGH_THE_LIMITER, s) for s in sounds), strict=True)
    assert max(levels[:3]) / min(levels[:3]) < 1.5
    assert max(peaks) < 0.66
    for tempo in (1.25, 1.5, 1.75):
        length, pitch, faintest_pip = page.evaluate(HASTENED, tempo)
        assert (length, pitch) == pytest.approx((160_000 / tempo, 400), abs=2)
        assert faintest_pip > 0.1


def test_review_makes_gold_and_practice_gives_feedback_by_keyboard_alone(desk):
    desk = desk(room(2, [(0, 2)]))
    page = desk.page
    desk.server.tussis("add_user", desk.slug, desk.slug, "--role", "reviewer")
    desk.server.query("UPDATE studyapp_study SET repeat_share = 100 WHERE slug = ?", desk.slug)
    for stage, answer in (
        ("coarse", {"relevant": True}),
        ("fine", {"events": []}),
        ("fine", {"events": [{"start_s": 0.5, "end_s": 1, "label": "cough"}]}),
    ):
        desk.answer_all(stage, answer)
    desk.open("quality/review/")
    expect(page.locator("#lanes li")).to_have_count(3)
    expect(page.locator("#event-list li")).to_have_count(0)
    press(page, "Shift+Digit3 k Shift+R Shift+G Enter")
    assert [(row["end_s"], row["review"]) for row in desk.export()] == [("1.1", "reviewed")]

    # Marks that the reviewer has not touched are not unsaved work, so leaving asks nothing.
    [(clip,)] = desk.server.query(
        "SELECT clip_id FROM annotation_clipstatus JOIN studyapp_study ON study_id = id"
        " WHERE slug = ? AND gold",
        desk.slug,
    )
    desk.open(f"quality/clips/{clip}/")
    page.get_by_role("link", name="Review this clip").click()
    expect(page.locator("#event-list li")).to_have_count(1)
    page.get_by_role("button", name="Finish for now").click()
    expect(page.locator("#editor")).to_have_count(0)

    desk.open("annotate/coarse/practice/")
    start_listening(page)
    answer_when_awake(page, "n")
    expect(page.locator("#feedback")).to_contain_text("Not quite. There is a cough")
    press(page, "y Enter")
    expect(page.locator("#rest-title")).to_have_text("Batch done")
    desk.open("annotate/fine/practice/")
    expect(page.locator("#editor")).to_be_visible()
    if page.locator("#playhead").is_visible():
        press(page, "Space")
    press(page, "Home " + "Shift+ArrowRight " * 5 + "i " + "Shift+ArrowRight " * 5 + "o Enter")
    expect(page.locator("#feedback")).to_contain_text("Right. You matched 1 of 1")
    expect(page.locator("#lanes")).to_contain_text("0.50–1.10 s")
