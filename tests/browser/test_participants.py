"""A coordinator's day, and a participant's own page."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.support.browser_actions import drop, press
from tests.support.daemons import wait_for
from tests.support.sounds import room

# Where the motion trace strays furthest from its band's middle, as a share of the width.
FIND_JOLT = """canvas => {
  const { width, height } = canvas;
  const row = canvas.getContext("2d").getImageData(0, Math.round(height * 0.25), width, 1).data;
  const inked = [...Array(width).keys()].filter((x) => row[4 * x + 3] > 0 && x > width / 4);
  return inked.length ? (inked[0] + inked.at(-1)) / 2 / width : null;
}"""


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).first.click()


def test_a_coordinators_day(desk, tmp_path):
    desk = desk(room(1))
    page, began = desk.page, (datetime.now(UTC) - timedelta(days=9)).date()
    desk.open("consent/")
    page.get_by_label("What participants agree to").fill("I agree.")
    click(page, "Publish as a new version")

    desk.open("enroll/table/")
    for zone, outcome in (("Mars", "1 row cannot be used"), ("Asia/Kolkata", "Accept all 2")):
        rows = f"Code;Name;Time zone;Consent date\nA;Hidden;{zone};{began}\nB;;;\n"
        (tmp_path / "people.csv").write_text(rows, "utf-16")
        page.get_by_label("Table").set_input_files(tmp_path / "people.csv")
        click(page, "Preview")
        expect(page.locator("#preview")).to_contain_text(outcome)
    click(page, "Accept all 2")
    page.get_by_label("Search").fill("hidden")
    press(page, "Enter")
    expect(page.locator(".roster tbody tr")).to_have_text([re.compile(r"A\s+Hidden")])
    assert "hidden" not in page.url
    page.get_by_label("Select everyone").check()
    click(page, "Print QR codes…")
    click(page, "Make the sheet")
    expect(page.get_by_alt_text("The link of A as a QR code")).to_be_visible()

    click(page, "Dashboard", "link")
    first = page.locator(".to-call li").first
    expect(first).to_contain_text("Nothing has arrived in")
    assert page.get_by_role("row", name="A Nothing yet").locator("i.gap").count() >= 8
    first.get_by_label("Note about A").fill("Rang, and the watch was flat")
    press(page, "Enter")
    expect(page.locator("#to-call")).to_contain_text("1 acknowledged")

    click(page, "B", "link")
    expect(page.locator("#status")).to_have_text("Screening")
    click(page, "Record consent")
    click(page, "Start collection")
    expect(page.locator("#status")).to_have_text("Active")
    expect(page.locator("#consent")).to_contain_text(f"taken by {desk.slug}")

    click(page, "Dashboard", "link")
    page.locator("#participants").get_by_role("link", name="A", exact=True).click()
    expect(page.locator("#contacts")).to_contain_text("the watch was flat")
    click(page, "Withdraw or erase", "link")
    page.get_by_label("Stop, and erase everything").check()
    page.get_by_label("I understand").check()
    click(page, "Go ahead")
    expect(page.locator("#done")).to_contain_text("UTC")
    assert [row["code"] for row in desk.server.export(desk.slug, "participants")] == ["B", "P1"]


def test_a_participant_records_listens_deletes_and_pauses_on_a_phone(desk, new_page):
    desk = desk(room(1))
    desk.open("enroll/")
    desk.page.get_by_label("Code").fill("P2")
    click(desk.page, "Enroll")
    expect(desk.page.get_by_alt_text("QR code")).to_be_visible()
    phone = new_page()
    phone.set_viewport_size({"width": 360, "height": 740})
    phone.goto(desk.page.get_by_label("Private link").input_value())

    def recordings():
        return desk.server.export(desk.slug, "recordings")

    phone.route("**/uploads/**", lambda route: route.abort())
    began = datetime.now(UTC)
    click(phone, "Start recording")
    expect(phone.locator("#recording-state")).to_contain_text("Recording")
    phone.wait_for_timeout(2000)
    click(phone, "Stop recording")
    expect(phone.locator("#sending")).to_contain_text("Not sent yet: 1")
    own_page = phone.url
    phone.goto("/healthz")
    phone.unroute("**/uploads/**")
    phone.goto(own_page)
    expect(phone.locator("#sending")).to_contain_text("Sent: 1")
    (row,) = wait_for(lambda: [r for r in recordings() if "browser" in r["file"] and r["kept_s"]])
    assert 1.5 < float(row["kept_s"]) < 30
    assert began < datetime.fromisoformat(row["started_at"]) < datetime.now(UTC)

    phone.reload()
    expect(phone.locator("#wearing")).to_contain_text(f"{float(row['duration_s']):.1f} s")
    length = phone.locator("audio").evaluate("audio => audio.play().then(() => audio.duration)")
    assert length == pytest.approx(float(row["duration_s"]), abs=0.01)
    assert phone.evaluate("document.documentElement.scrollWidth") <= 360
    click(phone, "Delete")
    wait_for(lambda: len(recordings()) == 1)
    click(phone, "Pause")
    expect(phone.locator("#recorder")).to_have_count(0)
    click(phone, "Resume")
    expect(phone.locator("#recorder")).to_be_visible()

    desk.page.reload()
    click(desk.page, "Make a new link")
    expect(desk.page.get_by_alt_text("QR code")).to_be_visible()
    assert phone.reload().status == 404
    expect(phone.get_by_role("heading", level=1)).to_have_text("This link does not work")


def test_dropped_motion_data_is_drawn_at_its_time_under_the_waveform(desk, tmp_path):
    desk = desk(room(8, [(0, 8)]))
    start = datetime(2026, 3, 2, tzinfo=UTC).timestamp()
    rows = (f"{start + step / 50},{9 * (245 <= step < 255)},0,9.8" for step in range(400))
    (tmp_path / "P1_accelerometer.csv").write_text("\n".join(["time,x,y,z", *rows]))
    desk.open("recordings/upload/")
    drop(desk.page, tmp_path / "P1_accelerometer.csv")
    expect(desk.page.locator("#rows")).to_contain_text("It is sensor data")
    wait_for(lambda: desk.server.query("SELECT 1 FROM ingest_sensorchunk"))
    desk.open_fine()
    jolt = wait_for(lambda: desk.page.locator("#sensors").evaluate(FIND_JOLT))
    assert 8 * jolt == pytest.approx(5, abs=0.03)
