"""No text becomes a cough unannounced, and no cough is lost as some other label."""

import pytest

from tests.support.label_files import TABLE, raven_table, text_grid

pytestmark = pytest.mark.once

COUGH = ("a.wav", 1, 2, "cough")


def tier(name, *texts):
    return {"a.TextGrid": text_grid((name, [(at, at + 1, text) for at, text in enumerate(texts)]))}


def test_a_tiers_name_is_taken_only_for_ticks_and_that_is_said(importer):
    for texts, note in (
        (("no cough", "cough", "No-Cough"), "Passed over ('no cough' marks where there is none)"),
        (("sil", "x", ""), "Read 'x' as cough, on the tier cough"),
        (("0", "1", "0"), "Read '1' as cough"),
    ):
        events, said = importer(tier("cough", *texts), "--complete")
        assert (events, note in said) == ([COUGH], True), said
    for name, texts in (
        ("cough", ("breath", "cough")),
        ("cough", ("c", "s")),
        ("Coughs", ("?",)),
        ("cough", ("無",)),
        ("cough_phase", ("1",)),
    ):
        events, said = importer(tier(name, *texts))
        assert (events, f"holds {', '.join(map(repr, texts))}" in said) == (None, True), said

    rules = "--read-as", "wet=cough", "--read-as", "breath="
    assert importer(tier("cough", "breath", "wet"), *rules, "--complete")[0] == [COUGH]
    assert importer(tier("cough_anna", "", "x"), "--read-as", "cough_anna=cough")[0] == [COUGH]
    assert importer(tier("speech", "", "good morning"))[0] == [("a.wav", 1, 2, "speech")]
    events, said = importer({"a.txt": raven_table(["Cough"], (1, 1, 2, "y"), (2, 3, 4, "n"))})
    assert (events, "Read 'y' as cough" in said) == ([COUGH], True)


def test_a_look_alike_is_a_cough_and_a_misspelling_is_refused(importer):
    full_width = "".join(chr(ord(letter) + 0xFEE0) for letter in "cough")
    for text in (full_width, "\u0441\u043eugh", "cou\u200bgh", "cou\xadgh"):
        events, said = importer({"labels.csv": f"{TABLE}a.wav,1,2,{text}"})
        assert (events, "as cough, which it looks like" in said) == ([COUGH], True), said
    texts = ("couhg", "caugh", "c0ugh", "cöugh", "Husten", "咳", "c", f"dry {full_width}")
    said = importer({"a.txt": "".join(f"1\t2\t{text}\n" for text in texts)})[1]
    assert said.count("would not count as a cough") == len(texts)
    said = importer({"a.txt": "1\t2\tlaugh\n3\t4\trough"}, "--complete")[1]
    assert "laugh, rough. They do not count as coughs" in said
    assert "No label is a cough" in said


def test_a_mark_that_is_not_understood_never_becomes_no_cough(importer):
    points = {"a.TextGrid": text_grid(("cough", [(0.5, ""), (1.5, "")]))}
    events, said = importer(points, "--complete")
    assert [start for _, start, _, _ in events] == [0.5, 1.5]
    assert "Read a mark with no text as cough" in said

    for files, place in (
        ({"a.txt": "0\t0\t\n"}, "a.txt, line 1"),
        ({"a.txt": "1\t1\tmarker\n"}, "a.txt, line 1"),
        ({"a.TextGrid": text_grid(("events", [(1, "")]))}, "tier events, item 1"),
        (tier("cough", "", "", ""), "tier cough"),
        ({"a.txt": raven_table(["Label", "Note"], (1, 1, 2, "speech", "cough"))}, "row 2"),
    ):
        events, said = importer(files, "--complete")
        assert (events, place in said, "no cough" in said) == (None, True, True), said
        assert place in importer(files)[1].partition("Passed over")[2]
    assert importer(tier("events", "x"), "--complete")[0] is None
    assert importer({"a.txt": "1\t1\t\n"}, "--complete", "--read-as", "=cough")[0]
