"""A long coarse shift in a real browser, with 200 ms of network delay.

Usage: python -m tests.benchmarks.shift

It speaks to Chromium directly, since Playwright keeps every response in the tab's memory.
"""

import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from itertools import count
from pathlib import Path

from tests.support.browser_actions import PASSWORD
from tests.support.daemons import wait_for
from tests.support.server import Server
from tests.support.sounds import encoded, room

CLIPS = 500
DELAY_MS = 200
# Ten-second clips are fetched and decoded whole, but only 0.4 s of each is played.
INSTRUMENT = """
window.gaps = [];
window.pressed = null;
addEventListener("keydown", (key) => (pressed = key.key === "n" ? key.timeStamp : null), true);
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, from, length) {
  if (pressed !== null) gaps.push(performance.now() - pressed);
  return start.call(this, when, from, Math.min(length, 0.4));
};
"""
FETCH_TIMES = """performance.getEntriesByType("resource")
  .filter((entry) => entry.name.includes("/audio/")).map((entry) => entry.duration)"""


class Tab:
    def __init__(self, profile):
        flags = "--headless --remote-debugging-pipe --disable-background-networking --no-first-run"
        flags += " --disable-component-update --disable-sync" + " --no-sandbox" * (
            os.geteuid() == 0
        )
        command = f'exec "$0" {flags} --user-data-dir="$1" 3<&0 4>&1 >/dev/null 2>&1'
        self.process = subprocess.Popen(
            ["sh", "-c", command, shutil.which("chromium"), profile],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.numbers, self.unread, self.session = count(1), b"", {}
        target = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", flatten=True, **target)

    def send(self, method, **params):
        number, session = next(self.numbers), {} if "SystemInfo" in method else self.session
        message = {"id": number, "method": method, "params": params} | session
        os.write(self.process.stdin.fileno(), json.dumps(message).encode() + b"\0")
        while True:
            while b"\0" not in self.unread:
                self.unread += os.read(self.process.stdout.fileno(), 2**16)
            line, _, self.unread = self.unread.partition(b"\0")
            if (reply := json.loads(line)).get("id") == number:
                return reply.get("result", {})

    def value(self, script):
        reply = self.send("Runtime.evaluate", expression=script, returnByValue=True)
        return reply.get("result", {}).get("value")

    def press(self, key, when):
        while not self.value(when):
            time.sleep(0.02)
        for kind in ("keyDown", "keyUp"):
            self.send("Input.dispatchKeyEvent", type=kind, key=key)

    def megabytes(self):
        """Of script heap, and of the tab's whole process, which holds the decoded audio."""
        self.send("HeapProfiler.collectGarbage")
        tabs = [
            p
            for p in self.send("SystemInfo.getProcessInfo")["processInfo"]
            if p["type"] == "renderer"
        ]
        busiest = max(tabs, key=lambda process: process["cpuTime"])
        pages = int(Path(f"/proc/{busiest['id']}/statm").read_text().split()[1])
        return self.send("Runtime.getHeapUsage")["usedSize"] / 1e6, pages * 4096 / 1e6


def work(tab, server, link):
    tab.send("Page.navigate", url=link)
    wait_for(lambda: tab.value("!!document.querySelector('[type=password]')"))
    tab.value(
        f"document.querySelectorAll('[type=password]').forEach((f) => f.value = {PASSWORD!r})"
    )
    tab.value("document.querySelector('main form').submit()")
    wait_for(lambda: tab.value("location.pathname.includes('annotate')"))
    tab.send("Page.enable")
    tab.send("Page.addScriptToEvaluateOnNewDocument", source=INSTRUMENT)
    tab.send("Network.enable", maxTotalBufferSize=1, maxResourceBufferSize=1)
    limits = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1}
    tab.send("Network.emulateNetworkConditions", latency=DELAY_MS, **limits)
    tab.send("Page.navigate", url=f"{server.url}/studies/shift/annotate/coarse/")
    resting, awake = "!!document.getElementById('carry-on')?.offsetParent", "!yes.disabled"
    used = {}
    for done in range(1, CLIPS + 1):
        if done % 100 == 1:
            wait_for(lambda: tab.value(f"{resting} && rest.textContent.length || {awake}"))
            tab.press(" " if tab.value(resting) else "r", "true")
        tab.press("n", awake)
        if done % 100 == 0:
            wait_for(lambda: tab.value(resting))
            used[done] = tab.megabytes()
    wait_for(lambda: server.query("SELECT COUNT(*) FROM annotation_answer")[0][0] == CLIPS)
    return tab.value("gaps"), statistics.median(tab.value(FETCH_TIMES)), used


def main():
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        Server(Path(folder)) as server,
    ):
        seconds = 9 * CLIPS + 1
        file = Path(folder, "P1_20260302T080000Z.wav")
        file.write_bytes(encoded(room(seconds, [(0, seconds)])))
        server.tussis("create_study", "shift")
        server.query("UPDATE studyapp_study SET retrain_after = 0, repeat_share = 0")
        server.tussis("import_recordings", "shift", file, "--enroll")
        link = server.tussis("add_user", "shift", "listener", "--role", "annotator").split()[0]
        tab = Tab(f"{folder}/profile")
        try:
            gaps, fetch, used = work(tab, server, link)
        finally:
            tab.process.terminate()
    median = statistics.median(gaps)
    print(f"Key to next clip, {len(gaps)} times: median {median:.1f} ms, worst {max(gaps):.1f} ms")
    print(f"Over 50 ms: {[(at, round(gap)) for at, gap in enumerate(gaps) if gap > 50]}")
    print(f"Fetching a clip: {fetch:.0f} ms, so the median is {median / fetch:.3f} of that")
    for done, (heap, whole) in used.items():
        print(f"After {done}: heap {heap:.1f} MB, tab {whole:.0f} MB, {whole / used[100][1]:.2f}×")


if __name__ == "__main__":
    main()
