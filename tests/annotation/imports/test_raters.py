"""A sound that several people marked counts once."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from annotation.models import Event
from tests.support.label_files import TABLE, eaf, raven_table, region, text_grid

pytestmark = pytest.mark.once

FIRST = ("a.wav", 0.5, 0.7, "cough")


def test_overlap_across_raters_counts_once_in_every_format_and_is_said(importer):
    one, other = (0.5, 0.7, "cough"), (0.65, 0.9, "cough")
    for files in (
        {"a.TextGrid": text_grid(("anna", [one]), ("ben", [other]))},
        {"a.TextGrid": text_grid(("cough", [one]), ("cough", [other]))},
        {"a.TextGrid": text_grid(("cough", [one]), ("cough 2", [(0.51, 0.72, "cough")]))},
        {
            "a.eaf": eaf(
                {"A": {"a": (0, 1, "cough")}, "B": {"b": (2, 3, "cough")}}, [500, 700, 650, 900]
            )
        },
        {"a.txt": raven_table(["Annotation", "Annotator"], (1, *one, "A"), (2, *other, "B"))},
        {"a.txt": "0.5\t0.7\tcough\n0.4\t0.9\tcough"},
        {"a.TextGrid": text_grid(("cough", [one])), "a.txt": "0.65\t0.9\tcough"},
        {"l.csv": f"rater,{TABLE}A,a.wav,0.5,0.7,cough\nB,a.wav,0.65,0.9,cough"},
        {"l.csv": f"{TABLE}a.wav,0.5,0.7,cough\na.wav,0.51,0.72,cough"},
    ):
        events, said = importer(files)
        assert (events, "Counted once" in said) == ([FIRST], True), files


def test_the_fuller_account_stands_and_one_rater_can_be_chosen(importer):
    points = [(1.02, "cough"), (1.4, "cough"), (4, "cough")]
    grid = text_grid(("anna", [(1, "cough")]), ("ben", points), ("cleo", [(0.9, 1.7, "cough")]))
    events, said = importer({"a.TextGrid": grid})
    assert [start for _, start, _, _ in events] == [1.02, 1.4, 4]
    assert sum(event.coughs for event in Event.objects.all()) == 3
    assert "only one of the tiers, annotators or files marked the cough" in said

    importer.record("b.wav")
    files = {"a.TextGrid": grid, "b.TextGrid": text_grid(("ben", points))}
    events, said = importer(files, "--tier", "Cleo", "--complete")
    assert events == [("a.wav", 0.9, 1.7, "cough")]
    assert "in 1 recordings" in said
    assert "Passed over (ben was not chosen)" in said
    assert "There are: anna, ben, cleo" in importer(files, "--tier", "dan")[1]


def test_the_page_and_the_api_choose_tiers_and_read_texts_too(lab, importer):
    grid = text_grid(("anna", [(1, 2, "hack")]), ("ben", [(3, 4, "cough")])).encode()
    for address in (f"{lab.url}labels/import/", "/api/v1/studies/trial/label-imports/"):
        importer({})  # Forgets the last import.
        upload = SimpleUploadedFile("a.TextGrid", grid)
        lab.researcher.post(address, {"table": upload, "tier": "anna", "read_as": "hack=cough"})
        assert list(Event.objects.values_list("start", "label__key")) == [(16_000, "cough")]


def test_label_studios_other_annotators_are_named_and_not_overruled_unseen(importer):
    def project(last, **more):
        first = {"completed_by": 1, "result": [region(0.5, 0.7)]}
        annotations = [first, {"completed_by": {"id": 2}, "result": last} | more]
        return {"p.json": json.dumps([{"data": {"audio": "a.wav"}, "annotations": annotations}])}

    events, said = importer(project([region(0.6, 0.8)]), "--complete")
    assert (events, "task 1, annotator 1" in said) == ([("a.wav", 0.6, 0.8, "cough")], True)
    assert "Only annotator 1 marked the cough" in importer(project([]), "--complete")[1]
    assert importer(project([], ground_truth=True), "--complete")[0] == []
    assert importer(project([]), "--complete", "--tier", "annotator 1")[0] == [FIRST]
