"""The demo study's pages, as axe-core and as an annotator's browser see them."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.browser_actions import create_account, press, start_listening
from tests.support.demo_pages import addresses, invitation_to_every_role


@pytest.fixture(scope="module")
def server(demo):
    return demo


def serious_findings(page):
    violations = Axe().run(page).response["violations"]
    return [
        (page.url, found["id"], found["nodes"][0]["html"][:150])
        for found in violations
        if found["impact"] in ("serious", "critical")
    ]


def test_no_page_has_a_serious_accessibility_fault(demo, new_page):
    page, findings = new_page(), []
    link = invitation_to_every_role(demo)
    for address in ("/sign-in/", link):
        page.goto(address)
        findings += serious_findings(page)
    create_account(page, link)
    for number, address in enumerate(addresses(demo).values()):
        page.emulate_media(color_scheme=("light", "dark")[number % 2])
        assert page.goto(address).ok or "no-such" in address
        if page.locator("#setup").count():
            start_listening(page)
            expect(page.locator("#work")).to_be_visible()
            findings += serious_findings(page)
            press(page, "?")
        findings += serious_findings(page)
    assert findings == []


def test_the_manuals_wide_tables_leave_the_page_as_narrow_as_a_phone(demo, new_page):
    page = new_page()
    create_account(page, demo.tussis("add_user", "demo", "reader", "--role=annotator").split()[0])
    page.set_viewport_size({"width": 390, "height": 800})
    for name in ("published-systems", "planning", "analyses", "models"):
        assert page.goto(f"/manual/{name}/").ok
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, name


def test_nothing_sent_to_an_annotator_says_whose_clip_it_is_or_what_others_said(demo, new_page):
    demo.query("UPDATE studyapp_study SET answers_required = 2, gold_share = 30")
    demo.query("UPDATE annotation_batch SET expires_at = '2000-01-01'")
    page, replies = new_page(), []
    create_account(page, demo.tussis("add_user", "demo", "blind", "--role=annotator").split()[0])

    def note(route):
        reply = route.fetch(max_retries=3)  # The server may have just closed an idle connection.
        headers = {name: value for name, value in reply.headers.items() if name != "date"}
        body = reply.body()[:44] if "/audio/" in route.request.url else reply.body()
        replies.append(f"{headers} {body}")
        route.fulfill(response=reply)

    page.route(re.compile("/(studies|api)/"), note)
    page.goto("/studies/demo/annotate/")
    for stage in ("coarse", "fine"):
        page.goto(f"/studies/demo/annotate/{stage}/")
        start_listening(page)
        expect(page.locator("#work")).to_be_visible()
        with page.expect_response("**/answer/"):
            press(page, "f Shift+B")
    page.unroute_all(behavior="wait")
    seen = " ".join(replies)
    assert '"proposals"' in seen
    assert len(replies) > 15
    telling = (
        r"DEMO\d|Synthetic participant|\.flac|demo (review )?script|20\d\d-?\d\d-?\d\d"
        r'|"(score|priority|purpose|relevant|answers|standing|gold|clip)"'
    )
    assert re.findall(f"({telling})", re.sub(r"csrf\w+\W+(value=\W)?\w+", "", seen)) == []
