"""A long coarse shift in a real browser, with 200 ms of network delay.

python -m tests.benchmarks.shift
"""

import shutil
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.actions import create_account, start_listening
from tests.server import Server, wait_for
from tests.sounds import encoded, room

CLIPS = 500
DELAY_MS = 200
# Ten-second clips are fetched and decoded whole, but only 0.4 s of each is played.
INSTRUMENT = """
window.gaps = [];
let pressed = null;
addEventListener("keydown", (event) => event.key === "n" && (pressed = event.timeStamp), true);
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, from, length) {
  if (pressed !== null) gaps.push(performance.now() - pressed);
  pressed = null;
  return start.call(this, when, from, Math.min(length, 0.4));
};
"""
FETCH_TIMES = """() => performance.getEntriesByType("resource")
  .filter((entry) => entry.name.includes("/audio/")).map((entry) => entry.duration)"""


def memory(browser, session):
    """Megabytes of script heap, and of the tab's whole process, which holds the decoded audio."""
    session.send("HeapProfiler.collectGarbage")
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    pages = [
        int(Path(f"/proc/{process['id']}/statm").read_text().split()[1])
        for process in processes
        if process["type"] == "renderer"
    ]
    return session.send("Runtime.getHeapUsage")["usedSize"] / 1e6, max(pages) * 4096 / 1e6


def main():
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        seconds = 9 * CLIPS + 1
        file = Path(folder, "P1_20260302T080000Z.wav")
        file.write_bytes(encoded(room(seconds, [(0, seconds)])))
        server.tussis("create_study", "shift")
        server.query("UPDATE studyapp_study SET retrain_after = 0, repeat_share = 0")
        server.tussis("import_recordings", "shift", file, "--enroll")
        link = server.tussis("add_user", "shift", "listener", "--role", "annotator").split()[0]
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page()
            create_account(page, link)
            page.add_init_script(INSTRUMENT)
            session = page.context.new_cdp_session(page)
            session.send("Network.enable", {"maxTotalBufferSize": 0, "maxResourceBufferSize": 0})
            limits = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1}
            session.send("Network.emulateNetworkConditions", limits | {"latency": DELAY_MS})
            page.goto(f"{server.url}/studies/shift/annotate/coarse/")
            used = {}
            for done in range(1, CLIPS + 1):
                if done == 1:
                    start_listening(page)
                page.wait_for_function("() => !document.getElementById('yes').disabled")
                page.keyboard.press("n")
                if done % 100 == 0:
                    page.get_by_role("button", name="Next batch").wait_for()
                    used[done] = memory(browser, session)
                    page.evaluate("pressed = null")
                    page.keyboard.press("Space")
            gaps, fetch = page.evaluate("gaps"), statistics.median(page.evaluate(FETCH_TIMES))
            wait_for(lambda: server.query("SELECT COUNT(*) FROM annotation_answer")[0][0] == CLIPS)
    median = statistics.median(gaps)
    print(f"Key to next clip, {len(gaps)} times: median {median:.1f} ms, worst {max(gaps):.1f} ms")
    print(f"Fetching a clip: {fetch:.0f} ms, so the median is {median / fetch:.3f} of that")
    for done, (heap, whole) in used.items():
        print(f"After {done}: heap {heap:.1f} MB, tab {whole:.0f} MB, {whole / used[100][1]:.2f}×")


if __name__ == "__main__":
    main()
