import shutil
from itertools import count

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.support.browser_actions import Desk, create_account
from tests.support.chromium import launch
from tests.support.server import QuickServer
from tests.support.sounds import encoded

expect.set_options(timeout=30_000)
_numbers = count()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = launch(playwright)
        except Error as error:
            pytest.skip(
                "No Chromium. Install your system's chromium package, or run "
                f".venv/bin/playwright install chromium. ({error.message.splitlines()[0]})"
            )
        yield launched
        launched.close()


def _serving(tmp_path_factory, empty_database):
    yield from _checked_server(tmp_path_factory.mktemp("server"), empty_database)


def _checked_server(folder, empty=None):
    with QuickServer(folder, settings={"TUSSIS_PULSE_SECONDS": "3"}, empty=empty) as started:
        yield started
        assert started.training_libraries_in_the_site() == set()
    assert "Traceback" not in started.log.read_text()


shared_server = pytest.fixture(_serving, scope="session", name="shared_server")
own_server = pytest.fixture(_serving, scope="module", name="own_server")


@pytest.fixture(scope="module")
def demo(tmp_path_factory, demo_home):
    folder = tmp_path_factory.mktemp("server")
    shutil.copytree(demo_home, folder / "home")
    yield from _checked_server(folder)


@pytest.fixture(scope="module")
def server(browser, shared_server):
    return shared_server


@pytest.fixture
def new_page(browser, server):
    """Opens a browser of its own. A script error, or a request to another host, fails the test."""
    contexts, faults = [], []

    def note_request(request):
        if not request.url.startswith((server.url, "data:", "blob:")):
            faults.append(request.url)

    def open_page():
        contexts.append(
            browser.new_context(base_url=server.url, viewport={"width": 1366, "height": 850})
        )
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on(
            "console", lambda line: "Content Security" in line.text and faults.append(line.text)
        )
        page.on("request", note_request)
        page.on("dialog", lambda dialog: dialog.accept())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def desk(server, new_page):
    """Makes a study of these sounds, with someone signed in who coordinates and annotates."""

    def sit_down(*sounds, target="cough"):
        slug = f"study{next(_numbers)}"
        folder = server.folder / slug / "P1"
        folder.mkdir(parents=True)
        for hour, sound in enumerate(sounds):
            (folder / f"20260302T{hour:02}0000Z.wav").write_bytes(encoded(sound))
        server.tussis("create_study", slug, "--target", target)
        server.query("UPDATE studyapp_study SET repeat_share = 0, silence_sample = 0")
        server.tussis("import_recordings", slug, folder.parent, "--enroll")
        roles = ("--role", "annotator", "--role", "coordinator")
        link, token = server.tussis("add_user", slug, slug, *roles).split()
        page = new_page()
        create_account(page, link)
        return Desk(server, page, slug, token)

    return sit_down
