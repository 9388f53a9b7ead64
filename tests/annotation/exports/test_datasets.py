import hashlib
import io
import json
import subprocess
import zipfile
from datetime import date, datetime

import numpy as np
import pytest

from tests.support.lab import FIRST_START, read_csv, run_jobs, tussis
from tests.support.sounds import RATE, room, samples_of

EVERYTHING = [
    "--audio",
    "--motion",
    "--features",
    "--predictions",
    "--measures",
    "--answers",
    "--splits",
]
API = "/api/v1/studies/trial/exports/"


def exported(tmp_path, *options):
    code, _, errors = tussis("export", "trial", tmp_path / "out", *options)
    assert code == 0, errors
    return tmp_path / "out"


def table(folder, name):
    return read_csv((folder / f"{name}.csv").read_text())


@pytest.mark.once
def test_an_export_replaces_an_earlier_one_and_spares_other_files(lab, tmp_path):
    lab.record()
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 2))
    plain = set(exported(tmp_path).rglob("*"))
    folder = exported(tmp_path, "--format", "raven", "--audio", "--answers")
    assert any(path.is_dir() for path in set(folder.rglob("*")) - plain)
    own = {folder / "notes.txt", folder / "answers.csv"}
    for path in own:
        path.write_text("mine")
    assert set(exported(tmp_path).rglob("*")) == plain | own


def test_filters_choose_labels_and_never_turn_a_cough_into_a_negative(lab):
    lab.record(started_at="2026-03-02T04:59:00Z"), lab.record(code="P2")
    one, two, three, _ = lab.annotator.fine_tasks()
    lab.annotator.mark(one, (1, 2), source="participant", confidence="low")
    lab.annotator.mark(two, (3, 4), label="sneeze")
    lab.reviewer.rule(three["clip"], (5, 6))
    for options, starts in {
        "--participant p2": [5],
        "--until 2026-03-01": [1, 12],
        "--since 2026-03-02": [5],
        "--label cough": [1, 5],
        "--source participant --source tv_or_radio": [1],
        "--confidence unstated": [12, 5],
        "--review reviewed": [5],
    }.items():
        assert [float(row["start_s"]) for row in lab.export("labels", *options.split())] == starts
    assert [row["cough"] for row in lab.export("clips", "--label", "sneeze")] == [
        "true",
        "false",
        "true",
        "",
    ]
    assert len(lab.export("clips", "--label", "sneeze", "--clips", "labelled")) == 1
    for bad in ("--participant P9", "--label yodel", "--source dog", "--since 2026-13-01"):
        assert tussis("export", "trial", "unused", *bad.split())[0] == 1


def test_coverage_tells_heard_and_empty_from_unheard(lab, tmp_path):
    lab.record(room(60, [(0, 46 - 1.25)]))
    no, marked, yes, private, _ = lab.annotator.tasks()[:5]
    for task in (no, marked, yes):
        lab.annotator.answer(task, relevant=task is not no)
    lab.annotator.answer(private, flag="private")
    lab.annotator.mark(lab.annotator.tasks("fine")[0])
    folder = exported(tmp_path)
    assert [(row["state"], round(float(row["end_s"]))) for row in table(folder, "coverage")] == [
        ("no_cough", 9), ("marked", 19), ("undecided", 27), ("withheld", 37), ("unheard", 46),
        ("silence", 60),
    ]  # fmt: skip
    assert "| Clips heard, with no cough | 2 |" in (folder / "datasheet.md").read_text()


def test_every_option_with_shifted_dates_gives_no_name_and_no_true_date(lab, tmp_path):
    person = lab.participant(details={"name": "Hidden Person"}, enrolled_on=date(2026, 3, 1))
    person.clinical_events.create(day=date(2026, 3, 3), kind="admission")
    audio = room(19, [(0, 19)])
    lab.record(audio, name="20260302-secret.wav"), lab.record()
    start = int(FIRST_START.timestamp())
    lab.upload(f"time,ax,ay,az\n{start + 1}.01,1,2,3\n{start + 1}.02,3,2,3".encode(), "a.csv")
    run_jobs()
    first, second, *_ = lab.annotator.fine_tasks()
    lab.annotator.mark(first, (1, 2))
    lab.annotator.answer(second, flag="private")
    lab.run("import_labels", "file,start_s,end_s,label\nsound.wav,5,6,cough")
    options = [*EVERYTHING, "--shift-dates", "--since", "2026-03-02", "--format", "raven"]
    folder = exported(tmp_path, *options)

    subprocess.run(["sha256sum", "--quiet", "-c", "SHA256SUMS"], cwd=folder, check=True)
    files = [path for path in folder.rglob("*") if path.is_file()]
    assert len(files) == len((folder / "SHA256SUMS").read_text().splitlines()) + 1
    text = " ".join(
        f"{p.relative_to(folder)} {p.read_text() if p.suffix not in ('.wav', '.npy') else ''}"
        for p in files
    )
    assert [
        s for s in ("Hidden", "secret.", "sound.wav", "2026-03", "trial-annotator") if s in text
    ] == []
    shift = FIRST_START - datetime.fromisoformat(table(folder, "recordings")[0]["started_at"])
    assert (shift.days % 7, shift.seconds, shift.days > 0) == (0, 0, True)
    assert table(folder, "labels")[0]["started_at"].startswith(f"{FIRST_START - shift:%F}T08:00:01")
    assert table(folder, "days")[0]["day"] == str(date(2026, 3, 2) - shift)
    assert table(folder, "clinical_events")[0]["day"] == str(date(2026, 3, 3) - shift)
    assert (
        lab.export("recordings", "--shift-dates")[0]["started_at"]
        == table(folder, "recordings")[0]["started_at"]
    )

    heard = samples_of((folder / f"audio/{first['clip'].pk}.wav").read_bytes())
    assert heard == pytest.approx([*audio[: 9 * RATE], *[0] * RATE], abs=1e-4)
    features = np.load(folder / f"features/{first['clip'].pk}.npy")
    assert np.isnan(features[:, 0]).tolist() == [False] * 70 + [True] * 8
    assert not list(folder.rglob(f"{second['clip'].pk}.*"))
    assert [(row["start_s"], row["accel_x"], row["gyro_x"]) for row in table(folder, "motion")] == [
        ("1.0", "2.0", "")
    ]
    assert [row["outcome"] for row in table(folder, "answers")] == ["yes", "marked", "yes", "yes"]

    (folder / "mine.txt").write_text("kept")
    exported(tmp_path)
    assert (list(folder.rglob("*.wav")), (folder / "mine.txt").exists()) == ([], True)


def test_a_file_named_after_its_participant_is_hidden_unasked(lab):
    lab.participant(details={"name": "Ann Hidden"})
    for name in ("annual.wav", "ANN_1.wav", "mrshidden.wav"):
        lab.record(room(1), name=name)
    assert [row["file"][:9] for row in lab.export("recordings")] == [
        "annual.wa",
        "recording",
        "recording",
    ]


@pytest.mark.once
def test_splits_are_by_participant_and_stay_as_the_study_grows(lab):
    def splits(codes):
        for code in codes:
            lab.record(room(1), code=code)
        return {row["code"]: row["split"] for row in lab.export("participants", "--splits")}

    early = splits("ABC")
    assert sorted(early.values()) == ["test", "train", "validation"]
    later = splits("DEFGHIJKLMNOPQRST")
    assert early.items() <= later.items()
    assert list(later.values()).count("train") == 14


@pytest.mark.once
def test_hugging_face_loads_the_audiofolder(lab, tmp_path, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    monkeypatch.setenv("HF_HOME", str(tmp_path / "cache"))
    import datasets

    for code in "ABC":
        lab.record(code=code)
    task = lab.annotator.fine_tasks()[1]
    lab.annotator.mark(task, (1.2345, 2))
    folder = exported(tmp_path, "--format", "audiofolder") / "audiofolder"
    loaded = datasets.load_dataset(
        "audiofolder", data_dir=str(folder), cache_dir=str(tmp_path / "cache")
    )
    assert {name: len(split) for name, split in loaded.items()} == {
        "train": 2,
        "validation": 2,
        "test": 2,
    }
    rows = (
        row
        for split in loaded.values()
        for row in split.cast_column("audio", datasets.Audio(decode=False))
    )
    (row,) = (row for row in rows if row["label"] == "cough")
    assert row["start_s"] + json.loads(row["events"])[0]["start_s"] == pytest.approx(
        10.2345, abs=1e-4
    )
    with open(row["audio"]["path"], "rb") as file:  # noqa: PTH123
        assert file.read() == lab.annotator.get(task["audio_url"]).content


def test_audio_needs_its_own_role_and_a_clip_flagged_later_closes_the_export(lab):
    recording = lab.record()
    allowed = lab.person("allowed", "researcher", "audio")
    for asked in ({"audio": True}, {"format": "audiofolder"}):
        assert lab.researcher.post(API, asked, content_type="application/json").status_code == 403
    made = allowed.post(
        API, {"audio": True, "name": "../One"}, content_type="application/json"
    ).json()
    run_jobs()
    made = lab.researcher.get(f"{API}{made['id']}/").json()
    assert lab.researcher.get(made["download"]).status_code == 403
    assert lab.coordinator.get(f"{lab.url}exports/{made['id']}/").status_code == 403
    clip = f"/api/v1/clips/{recording.clips.first().pk}/audio/"
    assert [
        p.get(clip, headers={"Authorization": f"Bearer {p.token}"}).status_code
        for p in (lab.researcher, allowed)
    ] == [403, 200]

    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 2))
    data = allowed.get(made["download"]).getvalue()
    assert hashlib.sha256(data).hexdigest() == made["sha256"]
    assert read_csv(zipfile.ZipFile(io.BytesIO(data)).read("labels.csv").decode()) == []
    lab.annotator.answer(lab.annotator.tasks("fine")[0], flag="private")
    assert allowed.get(made["download"]).status_code == 409


def test_the_command_can_write_a_zip_and_keep_a_named_copy(lab, tmp_path):
    lab.record()
    assert tussis("export", "trial", tmp_path / "out.zip", "--name", "For the paper")[0] == 0
    assert "For the paper" in lab.researcher.get(f"{lab.url}exports/").text
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert json.loads(archive.read("settings.json"))["options"]["name"] == "For the paper"


def test_the_page_makes_the_export_that_was_chosen(lab):
    lab.record(), lab.record(code="P2")
    chosen = {"name": "", "format": "dcase", "clips": "all", "since": "", "until": ""}
    lab.researcher.post(f"{lab.url}exports/", chosen | {"participant": ["P2"], "answers": "on"})
    run_jobs()
    rows = lab.study.exports.get().rows
    assert (rows["recordings.csv"], rows["answers.csv"], "motion.csv" in rows) == (1, 0, False)
