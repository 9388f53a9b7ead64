"""Every import names what it passed over, and complete labels never rest on that."""

import io
import json

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.support.lab import tussis
from tests.support.label_files import TABLE, region
from tests.support.sensor_files import zipped

pytestmark = pytest.mark.once

LABELS = {"a.txt": "1\t2\tcough\n"}
COUGH = [("a.wav", 1, 2, "cough")]
HARMLESS = {
    "README.txt": "Labelled in March, by 2 people.\n",
    "files.txt": "a.wav\nb.wav\n",
    "a.wav": "RIFF",
    ".DS_Store": "\0",
    "people.csv": "code,arm\nP1,placebo\n",
    "notes.json": '{"version": 2}',
}


def test_each_door_names_the_files_that_it_passes_over(lab, importer):
    def upload():
        return {"table": SimpleUploadedFile("all.zip", zipped(LABELS | HARMLESS))}

    events, by_command = importer(LABELS | HARMLESS, "--complete")
    assert events == COUGH
    reply = lab.researcher.post("/api/v1/studies/trial/label-imports/", upload()).json()
    assert reply["passed_over"] == len(HARMLESS)
    page = lab.researcher.post(f"{lab.url}labels/import/", upload(), follow=True).text
    for said in (by_command, "\n".join(reply["notes"]), page):
        assert [name for name in HARMLESS if name not in said.partition("Passed over")[2]] == []
    assert "README.txt" in importer(HARMLESS)[1]


def test_a_file_that_may_hold_labels_stops_a_complete_import(importer):
    book = openpyxl.Workbook()
    for sheet, row in ((book.active, [1, 2, "cough"]), (book.create_sheet(), [3, 4, "c"])):
        sheet.append(TABLE.strip().split(","))
        sheet.append(["a.wav", *row])
    book.save(workbook := io.BytesIO())
    for name, data in (
        ("more.csv", "clip,from,to,what\na.wav,3,4,cough\n"),
        ("more.srt", "1\n00:00:03,000 --> 00:00:04,000\nc\n"),
        ("more.xls", b"\xd0\xcf\x11\xe0"),
        ("old.zip", zipped(LABELS)),
        ("a.aup3", "SQLite"),
        ("two sheets.xlsx", workbook.getvalue()),
    ):
        events, said = importer(LABELS | {name: data})
        assert (events, name in said.partition("Passed over")[2]) == (COUGH, True), said
        events, said = importer(LABELS | {name: data}, "--complete")
        assert (events, name in said) == (None, True), said
    partly = {"partly_heard_events.tsv": "a.wav\t1\t2\tcough"}
    assert "heard only in part" in importer(partly, "--complete")[1]
    assert len(importer(LABELS | {"labels.csv": f"{TABLE}a.wav,3,4,cough"})[0]) == 2


def test_an_edit_inside_an_export_is_not_lost_behind_its_table(importer, tmp_path):
    importer(LABELS)
    tussis("export", "trial", tmp_path / "out", "--format", "audacity", "--answers")
    assert tussis("import_labels", "trial", tmp_path / "out", "--complete")[0] == 0
    (tmp_path / "out/audacity/P1/a.txt").write_text("1\t2\tcough\n3\t4\tcough\n")
    errors = tussis("import_labels", "trial", tmp_path / "out", "--complete")[2]
    assert "a.txt: It would be passed over (it is not as it was exported" in errors


def test_label_studios_other_results_are_named(importer):
    def project(*results):
        tasks = [
            {"data": {"audio": "a.wav"}, "annotations": [{"result": results}], "predictions": [{}]},
            {"data": {"audio": "b.wav"}, "annotations": [{"result": [], "was_cancelled": True}]},
        ]
        return {"p.json": json.dumps(tasks)}

    def result(kind, **value):
        return {"id": "other", "type": kind, "from_name": "sound", "value": value}

    events, said = importer(project(region(1, 2), result("rating", rating=3)), "--complete")
    assert events == COUGH
    assert [what for what in ("type rating", "predictions", "skipped") if what not in said] == []
    for other in (
        result("timeserieslabels", start=3, end=4, timeserieslabels=["c"]),
        result("choices", start=3, end=4, choices=["wet"]),
        result("choices", choices=["Cough"]),
    ):
        assert importer(project(region(1, 2, "speech"), other), "--complete")[0] is None
        assert "There are no labels" in importer(project(other), "--complete")[1]
