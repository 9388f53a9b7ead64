"""What people do on the pages."""

from dataclasses import dataclass

from playwright.sync_api import Page, expect

from tests.support.server import Server
from tests.support.sounds import RATE

PASSWORD = "a long phrase 9"
# Notes each sound that the page starts, and lets it play.
LISTEN_IN = """
window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, from, length) {
  played.push({ from, length, speed: this.playbackRate.value });
  return start.call(this, when, from, length);
};
"""
# Where the drawn waveform stands tall, as shares of its width.
FIND_SOUND = """canvas => {
  const { width, height } = canvas;
  const row = canvas.getContext("2d").getImageData(0, Math.round(height * 0.42), width, 1).data;
  const tall = [...Array(width).keys()].filter((x) => row[4 * x + 3] > 0);
  return [tall[0] / width, (tall.at(-1) + 1) / width];
}"""


@dataclass
class Desk:
    server: Server
    page: Page
    slug: str
    token: str

    def open(self, path):
        self.page.goto(f"/studies/{self.slug}/{path}")

    def answer_all(self, stage, answer):
        address = f"/api/v1/studies/{self.slug}/batches/"
        batch = self.server.api(self.token, "POST", address, json={"stage": stage}).json()
        for task in batch["tasks"]:
            self.server.api(self.token, "PUT", f"/api/v1/tasks/{task['id']}/answer/", json=answer)

    def open_fine(self, suggestions=()):
        """Says Yes to every clip first, and replaces what the model suggests."""
        self.answer_all("coarse", {"relevant": True})
        self.server.query("UPDATE annotation_queueentry SET at_random = FALSE")
        self.server.query("DELETE FROM annotation_suggestion")
        for start, end in suggestions:
            self.server.query(
                """INSERT INTO annotation_suggestion (recording_id, start, "end", label_key)
                SELECT MAX(id), ?, ?, 'cough' FROM ingest_recording""",
                start * RATE,
                end * RATE,
            )
        self.open("annotate/fine/")
        expect(self.page.locator("#editor")).to_be_visible()

    def export(self, table="labels"):
        expect(self.page.locator("#saving")).to_have_text("All saved")
        return self.server.export(self.slug, table)


def create_account(page, link, name=None):
    page.goto(link)
    if name:
        page.get_by_label("Username").fill(name)
    for field in page.locator("input[type=password]").all():
        field.fill(PASSWORD)
    page.get_by_role("button", name="Create account").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def press(page, keys):
    for key in keys.split():
        page.keyboard.press(key)


def start_listening(page):
    """Presses Start if the browser has not yet allowed sound."""
    start = page.get_by_role("button", name="Start Space")
    expect(start.or_(page.locator("#work:visible"))).to_be_visible()
    if start.is_visible():
        press(page, "Space")


def answer_when_awake(page, key):
    expect(page.locator("#yes")).to_be_enabled()
    press(page, key)


def save_clip(page, key="Enter"):
    page.wait_for_timeout(350)  # The page ignores a press that follows the last clip's too soon.
    press(page, key)


def drag(page, start, end):
    """Between two shares of the editor's width."""
    box = page.locator("#editor").bounding_box()
    y = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + start * box["width"], y)
    page.mouse.down()
    page.mouse.move(box["x"] + end * box["width"], y, steps=6)
    page.mouse.up()


def drop(page, *paths):
    """Drops files or folders from the disk onto the page, as the desktop does."""
    box = page.locator("#drop").bounding_box()
    data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    session = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        event = {"type": step, "x": box["x"] + 20, "y": box["y"] + 20, "data": data}
        session.send("Input.dispatchDragEvent", event)
