"""Takes a picture of every page of the demo study, light and dark, at 1280 and 1440 px.

    python -m tests.screenshots FOLDER [--readme]

It names each page that scrolls sideways, fails, or has a script error, and then exits with 1.
"""

import argparse
import os
import shutil
import sys
import tempfile
from itertools import product
from pathlib import Path

import django
from playwright.sync_api import expect, sync_playwright

from tests.support.chromium import launch

HEIGHT = 800
PHONE_WIDTH = 390
# The pages that the README shows, as their first screen.
IN_THE_README = ("dashboard", "sounds", "recording", "coarse", "fine")


def options():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--readme", action="store_true", help="remake docs/images too")
    parser.add_argument("--only", nargs="+", metavar="PAGE", help="names of routes, or addresses")
    parser.add_argument("--widths", nargs="+", type=int, default=[1280, 1440])
    parser.add_argument("--schemes", nargs="+", default=["light", "dark"])
    parser.add_argument("--home", type=Path, help="copy this data folder, which has the demo")
    return parser.parse_args()


def open_page(page, address):
    """Opens a page and waits until it is drawn. Returns its status."""
    from tests.support.browser_actions import start_listening

    status = page.goto(address).status
    if page.locator("#setup").count():
        start_listening(page)
        expect(page.locator("#work")).to_be_visible()
    page.evaluate("for (const image of document.images) image.loading = 'eager'")
    page.wait_for_load_state("networkidle")
    return status


def photograph(page, name, asked):
    """Takes the open page at each width and in each scheme, and yields what is wrong with it."""
    on_a_phone = page.locator("body.own").count()
    for width, scheme in product([PHONE_WIDTH] if on_a_phone else asked.widths, asked.schemes):
        page.set_viewport_size({"width": width, "height": HEIGHT})
        page.emulate_media(color_scheme=scheme)
        page.wait_for_timeout(300)  # Canvases draw again after a resize.
        page.screenshot(path=asked.folder / f"{name}-{width}-{scheme}.png", full_page=True)
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            yield f"scrolls sideways at {width} px"


def remake_readme_picture(page, name):
    from tests.support.server import ROOT

    page.set_viewport_size({"width": 1440, "height": 600 if name == "coarse" else 900})
    page.emulate_media(color_scheme="light")
    page.wait_for_timeout(300)
    page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png")


def tour(server, browser, asked):
    """Photographs the pages, and yields a line for each fault."""
    from tests.support.browser_actions import create_account
    from tests.support.demo_pages import addresses, invitation_to_every_role

    page, errors = browser.new_context(base_url=server.url).new_page(), []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))
    invitation, pages = invitation_to_every_role(server), addresses(server)
    if asked.only:
        pages = {
            "".join(c if c.isalnum() else "_" for c in name).strip("_"): pages.get(name, name)
            for name in asked.only
        }
    else:
        for name, address in {"sign_in": "/sign-in/", "invitation": invitation}.items():
            open_page(page, address)
            yield from (f"{name}: {fault}" for fault in photograph(page, name, asked))
    create_account(page, invitation)
    for name, address in pages.items():
        if (status := open_page(page, address)) >= 400 and status != 404:
            errors.append(f"answered {status}")
        if asked.readme and name in IN_THE_README:
            remake_readme_picture(page, name)
        yield from (f"{name}: {fault}" for fault in (*photograph(page, name, asked), *errors))
        errors.clear()


def main():
    asked = options()
    asked.folder.mkdir(parents=True, exist_ok=True)
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.support.server import QuickServer

    expect.set_options(timeout=120_000)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = QuickServer(Path(folder))
        server.options = ["--no-workers", "--processes", "1"]
        if asked.home:
            shutil.copytree(asked.home, server.home)
        with server:
            if not asked.home:
                server.tussis("load_demo")
            faults = list(tour(server, launch(playwright), asked))
            if faults:
                print(*faults, server.log.read_text()[-3000:], sep="\n", file=sys.stderr)
    print(f"The pictures are in {asked.folder}.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
