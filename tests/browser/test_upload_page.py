from playwright.sync_api import expect

from tests.support.browser_actions import drop
from tests.support.sounds import encoded, room, with_chunk


def put(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(encoded(room(1)))


def stored(desk):
    rows = desk.server.export(desk.slug, "recordings")[1:]
    return [(row["file"], row["started_at"][:16], row["time_source"]) for row in rows]


def test_a_dropped_folder_asks_for_the_time_that_a_name_does_not_give(desk, tmp_path):
    desk = desk(room(1))
    put(tmp_path, "P1/20260401T080000Z.wav", "P1/<img src=x>.wav")
    desk.open("recordings/upload/")
    drop(desk.page, tmp_path / "P1")
    expect(desk.page.locator("#summary")).to_have_text("1 stored, 0 already there, 1 not stored.")
    assert desk.page.locator("#rows img").count() == 0
    desk.page.get_by_label("Started at").fill("2026-04-02T09:30:15")
    desk.page.get_by_role("button", name="Upload", exact=True).click()
    expect(desk.page.locator("#summary")).to_have_text("2 stored, 0 already there, 0 not stored.")
    assert stored(desk) == [
        ("P1/20260401T080000Z.wav", "2026-04-01T08:00", "name"),
        ("P1/<img src=x>.wav", "2026-04-02T09:30", "request"),
    ]


def test_a_table_dropped_with_the_files_says_whose_they_are(desk, tmp_path):
    desk = desk(room(1))
    put(tmp_path, "batch/audio/a.wav", "batch/audio/stray.wav")
    table = (
        "file;participant;started_at\naudio/a.wav;P1;01.04.2026 08:00\nb.wav;P1;01.04.2026 09:00"
    )
    (tmp_path / "batch/recordings.csv").write_text(table)
    desk.open("recordings/upload/")
    drop(desk.page, tmp_path / "batch")
    expect(desk.page.locator("#summary")).to_have_text("1 stored, 0 already there, 1 not stored.")
    expect(desk.page.locator("#problem")).to_contain_text("b.wav")
    assert stored(desk) == [("audio/a.wav", "2026-04-01T08:00", "table")]


def test_the_page_names_what_it_passes_over_and_what_the_server_could_not_read(desk, tmp_path):
    desk = desk(room(1))
    stamp = (bytes(320) + b"2026-04-0108:00:00").ljust(602, b"\0")
    files = {
        "notes.pdf": b"notes",
        "strap.csv": b"time,bpm,rr\n1775030400,60,1\n1775030401,61,1\n17750",
        "gyro.csv": b"time,x,y,z\n1775030400,250,0,0",
        "take.wav": with_chunk(encoded(room(1)), b"bext", stamp),
    }
    (tmp_path / "P1").mkdir()
    for name, data in files.items():
        (tmp_path / "P1" / name).write_bytes(data)
    desk.open("recordings/upload/")
    drop(desk.page, tmp_path / "P1")
    desk.page.get_by_role("button", name="Send as sensor data").click()
    desk.page.get_by_role("button", name="Use the time inside the file").click()
    for name, said in [
        ("notes.pdf", "It is neither audio nor a table"),
        ("strap.csv", "left out: 1 of 3"),
        ("strap.csv", "Passed over the columns rr"),
        ("gyro.csv", "keep your copy. The gyroscope reaches 250"),
    ]:
        expect(desk.page.get_by_role("row").filter(has_text=name)).to_contain_text(
            said, timeout=60_000
        )
    summary = "2 stored, 0 already there, 1 not stored, 1 skipped."
    expect(desk.page.locator("#summary")).to_have_text(summary)
    assert stored(desk) == [("P1/take.wav", "2026-04-01T08:00", "file")]


def test_an_unknown_code_is_enrolled_and_its_files_go_with_times_in_its_zone(desk, tmp_path):
    desk = desk(room(1))
    put(tmp_path, "P7/2026-04-01 09-00-00.wav", "P7/2026-04-01 10-00-00.wav")
    desk.open("recordings/upload/")
    drop(desk.page, tmp_path / "P7")
    expect(desk.page.locator("#unknown")).to_contain_text("2 files")
    desk.page.get_by_label("Their time zone").select_option("Asia/Tokyo")
    desk.page.get_by_role("button", name="Enroll P7 and upload").click()
    expect(desk.page.locator("#summary")).to_have_text("2 stored, 0 already there, 0 not stored.")
    expect(desk.page.locator("#unknown")).to_be_hidden()
    assert sorted(start for _, start, _ in stored(desk)) == ["2026-04-01T00:00", "2026-04-01T01:00"]
