"""The Sounds page by keyboard: moving, playing, sending, and a search that goes on in steps."""

import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.browser_actions import press
from tests.support.sounds import room


def with_three_coughs(desk):
    sitting = desk(room(9, [(0, 9)]), room(9, [(0, 9)]))
    rows = (f"20260302T000000Z.wav,{at},{at + 0.5},cough" for at in (1, 4, 7))
    labels = sitting.server.folder / f"{sitting.slug}.csv"
    labels.write_text("\n".join(["file,start_s,end_s,label", *rows]))
    sitting.server.tussis("import_labels", sitting.slug, labels)
    return sitting


def test_keys_move_play_select_and_search(desk):
    sitting = with_three_coughs(desk)
    page, tiles = sitting.page, sitting.page.locator("#tiles > li")
    sitting.open("sounds/")
    page.get_by_label("Found by").select_option("people")
    page.get_by_role("button", name="More filters").click()
    expect(page.get_by_label("Lowest score")).to_be_visible()
    page.get_by_role("button", name="Show").click()
    expect(page).to_have_url(re.compile(r"/sounds/\?label=cough&found_by=people$"))
    expect(tiles).to_have_count(3)
    expect(page.locator(".tile.current")).to_be_visible()  # The script has loaded.

    press(page, "ArrowRight ArrowRight Space")
    expect(tiles.nth(1).locator(".picture")).to_have_class("picture playing")
    press(page, "Space")
    expect(page.locator(".playing")).to_have_count(0)
    press(page, "a")
    expect(tiles.nth(2).locator(".picture")).to_have_class("picture playing", timeout=20_000)
    page.get_by_role("button", name="Play all", pressed=True).click()
    expect(page.locator(".playing")).to_have_count(0)
    press(page, "ArrowLeft ArrowLeft x ArrowRight x")
    expect(page.get_by_text("2 selected")).to_be_visible()
    page.get_by_role("button", name="Send to quick check").click()
    expect(page.locator("#outcome")).to_have_text("2 sounds were sent to the quick check.")
    expect(tiles.get_by_text("Waiting for quick check")).to_have_count(2)
    expect(page.get_by_text("None selected")).to_be_visible()

    def as_if_out_of_time(route):
        """A study this small is searched in one step, so leave that step only its worst match."""
        response = route.fetch()
        body = response.text()
        for match in re.findall(r'(?s)<li class="tile[^>]*data-similarity.*?</li>', body)[:-1]:
            body = body.replace(match, "")
        body = re.sub(r'"searched_s": [\d.]+', '"searched_s": 0', body)
        route.fulfill(response=response, body=body.replace("null", '"0-999999-0"'))

    steps = []
    page.route(re.compile(r"/sounds/\?like="), as_if_out_of_time)
    page.route(re.compile(r"/sounds/similar/"), lambda route: steps.append(route))
    with page.expect_request(re.compile(r"/sounds/similar/")):
        press(page, "m")
    expect(page.locator("#searched")).to_contain_text("Searched 0 of 18 seconds")
    press(page, "ArrowRight")
    steps[0].continue_()
    expect(page.locator("#searched")).to_have_text("Searched all 18 seconds of non-silent audio.")
    expect(tiles).to_have_count(1)
    violations = Axe().run(page).response["violations"]
    assert [one["id"] for one in violations if one["impact"] in ("serious", "critical")] == []
    page.get_by_role("button", name=re.compile(r"Show \d+ closer matches")).click()
    similarities = tiles.evaluate_all("tiles => tiles.map((tile) => +tile.dataset.similarity)")
    assert len(similarities) > 2
    assert similarities == sorted(similarities, reverse=True)
    press(page, "ArrowRight o")
    expect(page).to_have_url(re.compile(r"/recordings/\d+/\?at="))
