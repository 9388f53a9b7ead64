import io
import struct
import zipfile

import pytest
from django.test import Client

from ingest.audio.decoding import Undecodable, check_decodable
from studyapp.errors import Refusal
from studyapp.tables import reading
from studyapp.tables.cells import LARGEST_WORKBOOK
from tests.support.sounds import encoded, room


def test_an_upload_over_the_limit_is_refused_unread(lab, settings):
    settings.TUSSIS_LARGEST_UPLOAD = 2**20
    refusal = lab.upload(encoded(room(40)))
    assert (refusal.status_code, "1 MB" in refusal.json()["detail"]) == (413, True)
    assert not refusal.wsgi_request._read_started
    headers = {"Authorization": f"Bearer {lab.token()}", "Content-Range": f"bytes 0-0/{2**21}"}
    address = f"/api/v1/uploads/{'0' * 64}/?name=20260302T080000Z.wav"
    assert Client().put(address, b"R", headers=headers).status_code == 413
    assert lab.upload(encoded(room(20))).status_code == 201


def test_a_page_takes_less_than_a_recording(lab):
    reply = Client().post("/sign-in/", CONTENT_LENGTH=2**30, headers={"Accept": "text/html"})
    assert (reply.status_code, "2 MB" in reply.text) == (413, True)


def test_one_caller_who_asks_too_often_waits_and_others_do_not(lab, settings, monkeypatch):
    settings.TUSSIS_REQUESTS_A_MINUTE = 3
    monkeypatch.setattr("studyapp.web.limits.time.time", lambda: 6_000_015)
    replies = [lab.annotator.get("/healthz") for _ in range(4)]
    assert [reply.status_code for reply in replies] == [200, 200, 200, 429]
    assert replies[-1]["Retry-After"] == "45"
    assert lab.reviewer.get("/healthz").status_code == 200
    monkeypatch.setattr("studyapp.web.limits.time.time", lambda: 6_000_060)
    assert lab.annotator.get("/healthz").status_code == 200


def test_audio_that_says_it_is_over_a_week_long_is_refused_at_once():
    flac = bytearray(encoded(room(1), "flac"))
    flac[21:26] = struct.pack(">Q", 0xF0 << 32 | 8 * 86_400 * 16_000)[3:]
    with pytest.raises(Undecodable, match="more than 7 days"):
        check_decodable(io.BytesIO(flac))


@pytest.mark.parametrize(
    "playlist",
    [
        "#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n",
        "ffconcat version 1.0\nfile {}\n",
    ],
)
def test_a_playlist_that_names_real_audio_is_not_followed(tmp_path, monkeypatch, playlist):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.mp3").write_bytes(encoded(room(1), "mp3"))
    (path := tmp_path / "list.m3u8").write_text(playlist.format("other.mp3"))
    with path.open("rb") as file, pytest.raises(Undecodable, match="it is not WAV"):
        check_decodable(file)


def test_a_table_with_too_many_rows_is_refused(monkeypatch):
    monkeypatch.setattr(reading, "MOST_ROWS", 2)
    assert len(reading.read_table("t.csv", b"code\na\nb", ["code"])) == 2
    with pytest.raises(Refusal, match="more than 2 rows"):
        reading.read_table("t.csv", b"code\na\nb\nc", ["code"])


def test_a_workbook_that_unpacks_to_too_much_is_not_opened():
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/sharedStrings.xml", bytes(LARGEST_WORKBOOK + 1))
    with pytest.raises(Refusal, match="Save it as CSV"):
        reading.read_table("t.xlsx", data.getvalue(), ["code"])


def test_a_workbook_with_one_far_cell_is_not_filled_out():
    import openpyxl

    (book := openpyxl.Workbook()).active["A1"] = "code"
    book.active["XFD1000000"] = "stray"
    book.save(data := io.BytesIO())
    with pytest.raises(Refusal, match="XFD1000000"):
        reading.read_table("t.xlsx", data.getvalue(), ["code"])


def test_an_answer_with_too_many_events_is_refused(lab):
    lab.record()
    reply = lab.annotator.mark(lab.annotator.fine_tasks()[0], *[(1, 2)] * 201)
    assert (reply.status_code, "200" in reply.text) == (400, True)


def test_a_null_character_is_refused_in_an_address_and_in_a_form(lab):
    assert lab.coordinator.get(f"{lab.url}recordings/?participant=%00").status_code == 400
    assert lab.coordinator.post(f"{lab.url}labels/", {"name": "a\0b"}).status_code == 400
