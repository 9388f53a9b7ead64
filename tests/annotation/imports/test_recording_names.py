"""Labels reach the recording that they mean, or are refused with a suggestion."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.support.label_files import TABLE, eaf, raven_table, region, text_grid

pytestmark = pytest.mark.once

NEAR = "Matched to the only recording with nearly that name"


def table(name):
    return {"l.csv": f'{TABLE}"{name}",1,2,cough'}


def task(audio):
    annotations = [{"result": [region(1, 2)]}]
    return {"p.json": json.dumps([{"data": {"audio": audio}, "annotations": annotations}])}


def test_an_altered_name_is_taken_if_one_recording_fits_and_that_is_said(importer):
    name = "P1/Café (take 1.5).WAV"
    importer.record(name)
    for files in (
        task("/data/upload/3/0a1b2c3d-Caf%C3%A9_take_1.5.WAV"),
        {"Café__take_1_5_.TextGrid": text_grid(("cough", [(1, 2, "cough")]))},
        table("cafe\u0301 (take 1.5).wav"),
        table("Café (take 1.5)"),
        table("audio/Café (take 1.5).mp3"),
        table("D:\\2026\\study\\Café (take 1.5).WAV"),
    ):
        events, said = importer(files)
        assert (events, NEAR in said) == ([(name, 1, 2, "cough")], True), said
    for wrong in ("Cafe (take 1.6).wav", "night/café (take 1.5).wav", "/P3/Café (take 1.5).WAV"):
        assert f"Did you mean {name} of P1?" in importer(table(wrong))[1]
    assert NEAR in importer({"P3/a.txt": "1\t2\tcough"})[1]

    importer.record("a.mp3")
    assert "several nearly are: a.wav of P1 or a.mp3 of P1" in importer(table("A.flac"))[1]
    assert NEAR not in importer(table("a.mp3"))[1]


def test_a_suggestion_does_not_give_away_a_hidden_name(lab, importer):
    importer.record("Jane Doe 1.wav")
    lab.set(hide_file_names=True)
    for name in ("jane_doe_1", "Jane Doe 2.wav"):
        upload = SimpleUploadedFile("l.csv", table(name)["l.csv"].encode())
        reply = lab.researcher.post("/api/v1/studies/trial/label-imports/", {"table": upload})
        assert ("recording-" in reply.text, "Jane Doe 1" in reply.text) == (True, False)


def test_ravens_rows_go_to_the_files_that_they_name(importer):
    importer.record("b.wav")
    both = [("a.wav", 0.5, 0.7, "cough"), ("b.wav", 1.2, 1.4, "cough")]
    by_path, by_file = (("Annotation", c, "File Offset (s)") for c in ("Begin Path", "Begin File"))
    first = (1, 0.5, 0.7, "cough", "a.wav", 0.5)
    for text in (
        raven_table(
            by_path,
            (1, 0.5, 0.7, "cough", "D:\\study\\a.wav", 0.5),
            (2, 6.2, 6.4, "cough", "\\\\server\\study\\b.wav", 1.2),
        ),
        raven_table(by_file, first, first, (1, 1.2, 1.4, "cough", "b.wav", 1.2)),
        raven_table(by_file[:2], first[:5])
        + raven_table(by_file[:2], (1, 1.2, 1.4, "cough", "b.wav")),
    ):
        assert importer({"a.Table.1.selections.txt": text})[0] == both
    of_b = raven_table(by_file[:2], (1, 1.2, 1.4, "cough", "b.wav"))
    assert importer({"a.Table.1.selections.txt": of_b})[0] == both[1:]

    for text, advice in (
        (raven_table(by_file[:2], first[:5], (2, 3, 4, "cough", "b.wav")), "File Offset"),
        (raven_table(by_file[::2], (1, 3, 4, "cough", 1)), "Begin File"),
    ):
        assert f"add the measurement {advice}" in importer({"a.txt": text})[1]
    events, said = importer({"a.txt": raven_table(["Annotation"], first[:4], (1, 3, 4, "cough"))})
    assert (len(events), "as in joined tables" in said) == (2, True)


def test_a_label_files_folder_keeps_it_from_another_participants_recording(lab, importer):
    lab.participant("P2")
    for name, text in (
        ("P2/x.eaf", eaf({"cough": {"a": (0, 1, "cough")}}, [0, 500])),
        ("P2/x.txt", raven_table(["Annotation", "Begin File"], (1, 1, 2, "cough", "a.wav"))),
    ):
        assert "No recording of P2" in importer({name: text})[1]
