import unicodedata

import pytest

from tests.support.lab import tussis
from tests.support.sounds import encoded, room


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "incoming"


def put(folder, *names, data=None):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(encoded(room(2)) if data is None else data)


def imported(lab):
    return [(r["participant"], r["file"], r["started_at"][:16]) for r in lab.export("recordings")]


def test_a_folder_names_participants_and_times_and_bad_files_do_not_stop_it(lab, folder):
    name = "20260302T080000Z.wav"
    put(
        folder,
        f"audio/A/{name}",
        f"audio/B/day 1/{name}",
        "C3_20260302_090000.wav",
        "A/undated.wav",
    )
    put(folder, "A/20260302T090000Z.wav", "A/.DS_Store", "notes.txt", data=b"")
    code, out, errors = tussis("import_recordings", "trial", folder, "--enroll")
    assert code == 1
    assert "3 imported, 0 already there, 2 refused" in out
    assert "A/20260302T090000Z.wav: the file is empty" in errors
    assert "A/undated.wav: it has no start time" in errors
    assert imported(lab) == [
        ("A", f"audio/A/{name}", "2026-03-02T08:00"),
        ("B", f"audio/B/day 1/{name}", "2026-03-02T08:00"),
        ("C3", "C3_20260302_090000.wav", "2026-03-02T14:00"),
    ]
    assert "0 imported, 3 already there" in tussis("import_recordings", "trial", folder)[1]


def test_unknown_codes_need_enroll(lab, folder):
    put(folder, "A/20260302T080000Z.wav")
    assert "nobody with the code 'A'" in tussis("import_recordings", "trial", folder)[2]
    assert not lab.study.participants.exists()


def test_undated_files_are_kept_only_when_asked_and_get_no_invented_time(lab, folder):
    put(folder, "cough.wav")
    options = ("--participant", "A", "--enroll", "--undated")
    assert tussis("import_recordings", "trial", folder, *options)[0] == 0
    lab.run("import_labels", "file,start_s,end_s,label\ncough.wav,0.5,1,cough\n")
    assert imported(lab) == [("A", "cough.wav", "")]
    assert lab.export()[0]["started_at"] == ""


def test_odd_names_reach_the_export_as_they_were(lab, folder):
    names = ["a/Zoë 100% #1.wav", "a/기침.wav", "b/기침.wav"]
    put(folder, *(unicodedata.normalize("NFD", name) for name in names))
    rows = [f"{name},A,2026-03-02 0{hour}:00\n" for hour, name in enumerate(names)]
    table = "file,participant,started_at\n" + "".join(rows).replace("b/", "b\\")
    put(folder, "list.csv", data=table.encode())
    assert tussis("import_recordings", "trial", folder / "list.csv", "--enroll")[0] == 0
    assert [file for _, file, _ in imported(lab)] == names


def test_a_table_reports_each_bad_row_and_stays_in_its_folder(lab, folder):
    put(folder, "good.wav", "late.wav", "unlisted.wav", "../outside.wav")
    table = """file,participant,started_at
        good.wav,A,2026-03-02T08:00Z
        gone.wav,A,2026-03-02T08:00Z
        late.wav,A,03/04/2026 08:00
        ../outside.wav,A,2026-03-02T08:00Z"""
    put(folder, "recordings.csv", data=table.encode())
    errors = tussis("import_recordings", "trial", folder, "--enroll")[2]
    for fault in (
        "gone.wav: cannot read",
        "Row 4: late.wav",
        "own folder",
        "unlisted.wav: it is not",
    ):
        assert fault in errors
    assert imported(lab) == [("A", "good.wav", "2026-03-02T08:00")]


def test_nobody_is_enrolled_on_a_doubtful_guess(lab, folder):
    time = "20260302T080000Z.wav"
    put(folder, f"week1/P01/{time}", f"REC_{time}", f"Given Family/{time}")
    assert "3 refused" in tussis("import_recordings", "trial", folder, "--enroll")[1]
    assert not lab.study.participants.exists()
    lab.participant("P01")
    tussis("import_recordings", "trial", folder)
    assert imported(lab) == [("P01", f"week1/P01/{time}", "2026-03-02T08:00")]


def test_one_participants_folder_is_not_filed_under_another(lab, folder):
    lab.participant("P01"), lab.participant("P02")
    put(folder, "P02/20260302T080000Z.wav")
    errors = tussis("import_recordings", "trial", folder / "P02", "--participant", "P01")[2]
    assert "its name says P02, but P01 was chosen" in errors


def test_a_table_without_its_time_column_does_not_fall_back_to_names(lab, folder):
    put(folder, "20260302T080000Z.wav")
    put(folder, "recordings.csv", data=b"file,participant,when\n20260302T080000Z.wav,A,2026-05-05")
    assert "started_at" in tussis("import_recordings", "trial", folder, "--enroll")[2]
