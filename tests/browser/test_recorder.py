"""A participant's takes, on a poor link and in browsers that store little or nothing."""

import hashlib
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.sounds import encoded, room

_numbers = count()
# As earlier releases stored a take.
STORE_BLOB = """([startedAt, bytes]) => new Promise((done) => {
  const address = `${location.pathname}record/`, opening = indexedDB.open("tussis-takes", 1);
  opening.onsuccess = () => {
    const writing = opening.result.transaction("takes", "readwrite");
    const audio = new Blob([Uint8Array.from(bytes, (letter) => letter.charCodeAt())]);
    writing.objectStore("takes").put({ key: address + startedAt, address, startedAt, audio });
    writing.oncomplete = done;
  };
})"""
OLD_PRIVATE_SAFARI = """
  delete AbortSignal.timeout;
  const put = IDBObjectStore.prototype.put;
  IDBObjectStore.prototype.put = function (value) {
    if (Object.values(value).some((part) => part instanceof Blob)) throw new Error("No Blobs");
    return put.call(this, value);
  };
"""


@pytest.fixture
def new_link(server):
    """Enrolls someone, and gives a function that makes them a new private link."""
    slug = f"phones{next(_numbers)}"
    (table := server.folder / f"{slug}.csv").write_text("code\nP1\n")
    server.tussis("create_study", slug)
    server.tussis("import_participants", slug, table)
    return lambda: server.tussis("participant_link", slug, "P1").strip()


def record(phone):
    phone.get_by_role("button", name="Start recording").click()
    expect(phone.locator("#recording-state")).to_contain_text("Recording")
    phone.wait_for_timeout(700)
    phone.get_by_role("button", name="Stop recording").click()


def test_a_take_resumes_and_is_not_held_up_by_a_stuck_or_a_refused_one(server, new_page, new_link):
    stuck, refused, long = encoded(room(1)), b"not a sound", encoded(room(4))
    stuck_sum, long_sum = (hashlib.sha256(take).hexdigest() for take in (stuck, long))
    phone, own_page = new_page(), new_link()
    phone.goto(own_page)
    for minutes, take in enumerate((stuck, refused, long)):
        start = datetime.now(UTC) + timedelta(minutes=minutes - 3)
        phone.evaluate(STORE_BLOB, [start.isoformat(), take.decode("latin-1")])
    starts, link = [], {"drops": True}

    def drop_after_the_first_part(route):
        if route.request.method == "PUT":
            starts.append(route.request.headers["content-range"].split("-")[0])
        route.abort() if link["drops"] and len(starts) > 1 else route.continue_()

    unanswered = []

    def never_answer_the_question(route):
        unanswered.append(route) if route.request.method == "GET" else route.continue_()

    phone.route(f"**/{stuck_sum}/*", never_answer_the_question)
    phone.route(f"**/{long_sum}/*", drop_after_the_first_part)
    with phone.expect_event("requestfailed", lambda request: long_sum in request.url):
        phone.reload()
    phone.goto("/healthz")
    link["drops"] = False
    phone.goto(own_page)
    expect(phone.locator("#sending")).to_contain_text("Sent: 1")
    assert starts.count("bytes 0") == 1
    assert server.query("SELECT size FROM ingest_recording WHERE sha256 = ?", long_sum) == [
        (len(long),)
    ]

    expect(phone.locator("#refused")).to_contain_text("is still on this phone. It is")
    with phone.expect_download() as saving:
        phone.get_by_role("button", name="Save a copy").click()
    assert Path(saving.value.path()).read_bytes() == refused
    expect(phone.locator("#sending")).to_contain_text("Not sent yet: 1")
    unanswered[-1].continue_()
    expect(phone.locator("#sending")).to_contain_text("Sent: 2")


def test_a_take_outlasts_a_pause_and_a_new_link_where_blobs_cannot_be_stored(new_page, new_link):
    phone = new_page()
    phone.add_init_script(OLD_PRIVATE_SAFARI)
    phone.goto(first_link := new_link())
    phone.route(f"{first_link}uploads/**", lambda route: route.abort())
    record(phone)
    expect(phone.locator("#sending")).to_contain_text("Not sent yet: 1")
    phone.get_by_role("button", name="Pause").click()
    expect(phone.locator("#recorder")).to_have_count(0)
    phone.goto(new_link())
    expect(phone.locator("#sending")).to_contain_text("Sent: 1")


def test_with_no_indexeddb_a_take_waits_in_memory_and_the_page_says_so(new_page, new_link):
    phone = new_page()
    phone.add_init_script("Object.defineProperty(window, 'indexedDB', { value: undefined })")
    phone.goto(new_link())
    phone.wait_for_load_state()
    phone.context.set_offline(True)
    record(phone)
    expect(phone.locator("#not-kept")).to_be_visible()
    phone.context.set_offline(False)
    expect(phone.locator("#sending")).to_contain_text("Sent: 1")
    expect(phone.locator("#not-kept")).to_be_hidden()
