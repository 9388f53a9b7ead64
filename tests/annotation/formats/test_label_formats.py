import io
import json
import zipfile

import crowsetta
import pytest
import sed_eval
from django.core.files.uploadedfile import SimpleUploadedFile
from praatio import textgrid

from tests.support.lab import Lab, tussis
from tests.support.label_files import RAVEN, RAVEN_SEVERAL, SHORT_GRID, STUDIO
from tests.support.sounds import encoded, room

pytestmark = pytest.mark.once

EVENTS = [
    (0.0000625, 0.4, "cough"),
    (1.2345625, 1.9, "throat_clearing"),
    (1.5, 2.25, "cough"),
    (2.0, 3.0, "cough"),
    (18.5, 19.0, "cough"),
]
NAME = "winter #1/é 100%.take.mp3"


def by_audacity(folder):
    (path,) = (path for path in folder.rglob("*.take.txt"))
    read = crowsetta.formats.seq.AudSeq.from_file(path)
    return zip(read.start_times, read.end_times, read.labels, strict=True)


def by_praatio(folder):
    (path,) = folder.rglob("*.take.TextGrid")
    grid = textgrid.openTextgrid(path, includeEmptyIntervals=False)
    assert grid.maxTimestamp == 19
    return [tuple(entry) for tier in grid.tiers for entry in tier.entries]


def by_raven(folder):
    (path,) = folder.rglob("*.take.Table.1.selections.txt")
    return [
        (b.onset, b.offset, b.label) for b in crowsetta.formats.bbox.Raven.from_file(path).to_bbox()
    ]


def by_sed_eval(folder):
    read = sed_eval.io.load_event_list(
        str(folder / "events.tsv"), csv_header=True, file_format="CSV", delimiter="\t"
    )
    assert set(read.unique_files) == {NAME, "quiet.wav"}
    return [(e.onset, e.offset, e.event_label) for e in read if e.event_label]


def by_json(folder):
    task = json.loads((folder / "tasks.json").read_text())[0]
    values = [one["value"] for one in task["annotations"][0]["result"] if one["type"] == "labels"]
    return [(value["start"], value["end"], *value["labels"]) for value in values]


READERS = {
    "audacity": by_audacity,
    "textgrid": by_praatio,
    "raven": by_raven,
    "dcase": by_sed_eval,
    "label-studio": by_json,
}


def events(lab):
    return [(float(row["start_s"]), float(row["end_s"]), row["label"]) for row in lab.export()]


def near(found):
    return [
        (pytest.approx(s, abs=1e-4), pytest.approx(e, abs=1e-4), label)
        for s, e, label in sorted(found)
    ]


def imported(lab, tmp_path, name, data, *options):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return tussis("import_labels", "trial", tmp_path / name, *options)


@pytest.mark.parametrize("kind", READERS)
def test_its_real_reader_gets_the_same_times_and_so_does_a_round_trip(lab, tmp_path, kind):
    other = Lab("other")
    for name in (NAME, "quiet.wav", "unheard.wav"):
        audio = encoded(room(19, [(0, 19)]))
        for study in (other, lab):
            study.record(audio, name=name)
    rows = [f"{NAME},{start},{end},{label}" for start, end, label in EVENTS]
    lab.run(
        "import_labels", "\n".join(["file,start_s,end_s,label", *rows, "quiet.wav"]), "--complete"
    )
    assert tussis("export", "trial", tmp_path / "out", "--format", kind)[0] == 0
    assert near(READERS[kind](tmp_path / "out" / kind)) == EVENTS

    for added, options in ((5, ["--format", kind]), (0, [])):
        folder = tmp_path / "out" if options else tmp_path / "out" / kind
        _, out, errors = tussis("import_labels", "other", folder, "--complete", *options)
        assert f"Labels: {added} imported" in out, errors
    assert near(events(other)) == EVENTS
    assert [row["complete"] for row in other.export("recordings")] == ["true", "true", "false"]
    assert {row["imported_from"].split(":")[0] for row in other.export()} == {kind}


@pytest.mark.parametrize("kind", ["audacity", "textgrid", "raven", "elan", "label-studio"])
def test_twins_stay_apart_and_someone_elses_cough_stays_theirs(lab, tmp_path, kind):
    for code, name in (("P1", "a.wav"), ("P2", "a.wav"), ("P2", "../../a.wav"), ("P2", "a.mp3")):
        lab.record(room(5, [(0, 5)]), code=code, name=name)
    for start, task in enumerate(lab.annotator.fine_tasks()):
        lab.annotator.mark(task, (start, start + 0.5), source="tv_or_radio")
    before = [(row["recording"], row["start_s"], row["source"]) for row in lab.export()]
    there_before = set(tmp_path.rglob("*"))
    tussis("export", "trial", tmp_path / "a/b/out", "--format", kind)
    written = [path for path in set(tmp_path.rglob("*")) - there_before if path.is_file()]
    assert [path for path in written if not path.is_relative_to(tmp_path / "a/b/out")] == []
    label_files = [path for path in written if path.is_relative_to(tmp_path / "a/b/out" / kind)]
    if kind == "label-studio":
        (tasks,) = (json.loads(path.read_text()) for path in label_files)
        assert [task["data"]["participant"] for task in tasks] == ["P1", "P2", "P2", "P2"]
    else:
        assert len(label_files) == 4
    code, _, errors = tussis("import_labels", "trial", tmp_path / "a/b/out" / kind)
    assert code == 0, errors
    lab.annotator.undo(task)
    assert [(row["recording"], row["start_s"], row["source"]) for row in lab.export()] == before


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [
        (
            "sound.txt",
            "7,0\t7,5\tcough\r\n\\\t210.5\t3980\r\n9\t9\tmarker\r\n10\t11\t\r\n",
            [(7, 7.5, "cough")],
        ),
        (
            "sound.TextGrid",
            SHORT_GRID.encode("utf-16"),
            [(0.0000625, 0.4, "cough"), (7, 7.0000625, "cough")],
        ),
        ("sound.Table.1.selections.txt", RAVEN, [(1, 2, "sneeze"), (7, 7.5, "cough")]),
        ("all.selections.txt", RAVEN_SEVERAL, [(7, 7.5, "cough")]),
        ("events.txt", "sound.wav;home;7;7.5;cough\n", [(7, 7.5, "cough")]),
        ("sound.ann", "7\t7.5\tcough\n", [(7, 7.5, "cough")]),
        ("project.json", json.dumps(STUDIO), [(7, 7.5, "cough")]),
    ],
    ids=["audacity", "textgrid", "raven", "raven, several", "dcase", "dcase, one", "label-studio"],
)
def test_files_as_the_programs_write_them(lab, tmp_path, name, data, expected):
    lab.record()
    code, _, errors = imported(lab, tmp_path, name, data)
    assert (code, events(lab)) == (0, expected), errors


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("sound.txt", "1\t2\t\n", "It has no text"),
        ("sound.txt", "1\t2\tcough\nsoon\t3\tcough", "line 2: 'soon' is not a time"),
        ("other.txt", "1\t2\tcough\n", "No recording is called"),
        ("sound.TextGrid", SHORT_GRID[:150], "cut short"),
        (
            "sound.TextGrid",
            SHORT_GRID.replace("\n6.25e-05\n0.4", "\n-0.2\n0.4"),
            "cannot run from -0.2",
        ),
        ("min.json", '[{"audio": "sound.wav", "label": []}]', "JSON-MIN"),
    ],
    ids=["no text", "word", "stranger", "cut", "negative", "json-min"],
)
def test_a_doubtful_file_is_refused_with_its_cause(lab, tmp_path, name, data, cause):
    lab.record()
    code, _, errors = imported(lab, tmp_path, name, data, "--complete")
    assert (code, cause in errors, lab.export()) == (1, True, []), errors


def test_a_zip_of_label_files_through_the_api(lab):
    for code in ("P1", "P2"):
        lab.record(code=code)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("labels/P2/sound.txt", "1\t2\tcough")
    table = SimpleUploadedFile("labels.zip", file.getvalue())
    reply = lab.researcher.post("/api/v1/studies/trial/label-imports/", {"table": table})
    assert (reply.json()["added"], [row["participant"] for row in lab.export()]) == (1, ["P2"])
