"""Starts the Chromium on PATH, or else Playwright's own."""

import shutil

FAKE_MICROPHONE = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]


def launch(playwright):
    names = ("chromium", "chromium-browser", "google-chrome")
    on_path = next(filter(None, map(shutil.which, names)), None)
    return playwright.chromium.launch(executable_path=on_path, args=FAKE_MICROPHONE)
