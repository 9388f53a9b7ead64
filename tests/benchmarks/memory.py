"""Peak memory of the workers for a day-long recording, of the site, and of commands. Linux only.

Usage: python -m tests.benchmarks.memory
"""

import re
import shutil
import sys
from pathlib import Path

import numpy as np
import requests
import soundfile

from ingest.audio.spans import RATE
from ingest.audio.synthetic import scene
from tests.benchmarks import capped, scratch_site
from tests.support.daemons import wait_for
from tests.support.remote_study import RemoteStudy
from tests.support.server import QuickServer, Server

KINDS = {"ingest worker": "ingest@", "model worker": "models@", "web process": "gunicorn"}
PAGES = "dashboard recordings quality quality/agreement models measures exports annotate audit"


def peaks(server):
    def megabytes(pid):
        return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1000

    processes = server.descendants()
    return {
        kind: max(megabytes(pid) for pid, line in processes.items() if sign in line)
        for kind, sign in KINDS.items()
    }


def recording_of(study, minutes):
    path = study.server.folder / "folder" / study.new_file(b"")[0].replace(".wav", ".flac")
    path.parent.mkdir(exist_ok=True)
    scenes = [scene(seed, seconds=120).audio for seed in range(5)]
    with soundfile.SoundFile(path, "w", RATE, 1, "PCM_16") as file:
        for number in range(minutes // 2):
            file.write(np.roll(scenes[number % 5], number))
    return path


def send(study, minutes):
    path = recording_of(study, minutes)
    given = ("--server", study.server.url, "--token", study.devices[minutes % 3])
    study.server.tussis("upload", path.parent, *given, "--once", "--delete", "--interval=0.1")
    wait_for(lambda: set(study.rows("state", "studyapp_job")) == {("done",)}, 3600)


def browse(study):
    link = study.server.tussis(
        "add_user", study.slug, "looker", "--role=coordinator", "--role=reviewer"
    )
    browser, password = requests.Session(), "not a common one"
    browser.get(link := link.split()[0])
    form = {"new_password1": password, "new_password2": password}
    browser.post(link, form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
    for page in [*PAGES.split(), "recordings/2"] * 4:
        reply = browser.get(
            f"{study.server.url}/studies/{study.slug}/{page}/", allow_redirects=False
        )
        assert reply.status_code == 200, page
    for task in study.claim():
        assert study.api("GET", task["audio_url"]).ok


def commands(study, minutes):
    """Return the peak MB of `detect`, of an import, and of scoring with no stored features."""
    path, slug = recording_of(study, minutes), f"alone{minutes}"
    server = Server(study.server.folder, command=(sys.executable, "-c", capped.RUN))
    server.tussis("create_study", slug)

    def peak(*arguments):
        return int(server.tussis(*arguments).split()[-1]) / 1000

    found = {
        "detect": peak("detect", path),
        "import": peak("import_recordings", slug, path, "--participant=P0", "--enroll"),
    }
    for features in server.home.glob("files/studies/*/features"):
        shutil.rmtree(features)
    found["lock, from FLAC"] = peak("lock", slug)
    path.unlink()
    return found


def show(short, long):
    for kind, peak in long.items():
        print(f"  {kind:16}{short[kind]:6.0f}{peak:6.0f}{peak / short[kind]:7.2f} times")


def main():
    scratch_site.forget_own_settings()
    with QuickServer(scratch_site.scratch_folder()) as server:
        study = RemoteStudy(server)
        send(study, 2)
        short = peaks(server)
        send(study, 24 * 60)
        browse(study)
        print(f"\nPeak MB after two minutes, then after 24 hours ({study.counts()[1]:,} clips)")
        show(short, peaks(server))
    show(commands(study, 2), commands(study, 24 * 60))


if __name__ == "__main__":
    main()
