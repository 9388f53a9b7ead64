"""Imports of single coughs and of counts, and their way through every format."""

import pytest

from tests.support.lab import Lab, tussis
from tests.support.sounds import encoded, room

pytestmark = pytest.mark.once

PEAL = [(2, 2.3), (2.4, 2.7), (3.2, 3.5)]
FAR_APART = [(2, 2.4), (6, 6.5), (12, 13.1)]


def table(spans):
    return "file,start_s,end_s,label\n" + "".join(f"a.wav,{a},{b},cough\n" for a, b in spans)


@pytest.fixture
def recorded(lab):
    lab.record(name="a.wav")
    return lab


def test_a_peal_stays_three_coughs_and_is_one_episode(recorded):
    _, said, _ = recorded.run("import_labels", table([*PEAL, (8, 8.3), (12, 15)]), "--complete")
    assert "single coughs: 4." in said
    assert "not counted: 1." in said
    rows = recorded.export()
    assert recorded.spans()[:3] == PEAL
    assert [(row["coughs"], row["episode_start_s"]) for row in rows] == [
        *[("1", "2.0")] * 3,
        ("1", "8.0"),
        ("", "12.0"),
    ]
    assert recorded.export("days", "--measures")[0]["episodes"] == "3"


@pytest.mark.parametrize(
    ("spans", "options", "expected"),
    [
        (FAR_APART, (), ["", "", ""]),
        (FAR_APART, ("--coughs", "single"), ["1", "1", "1"]),
        (PEAL, ("--coughs", "episodes"), ["", "", ""]),
        ([(2, 2), (6, 6.5)], (), ["1", ""]),
    ],
)
def test_a_label_is_one_cough_only_if_the_file_or_the_user_says_so(
    recorded, spans, options, expected
):
    recorded.run("import_labels", table(spans), *options)
    assert [row["coughs"] for row in recorded.export()] == expected


def test_importing_the_same_labels_again_corrects_their_counts(recorded):
    for reading, expected in (("episodes", ""), ("single", "1"), ("episodes", "")):
        recorded.run("import_labels", table(PEAL), "--coughs", reading)
        assert [row["coughs"] for row in recorded.export()] == [expected] * 3


def test_single_coughs_count_an_earlier_episode_that_they_cover_and_warn_otherwise(recorded):
    recorded.run("import_labels", table([(1.9, 3.7), (8, 12)]), "--complete")
    said = recorded.run("import_labels", table([*PEAL, (8, 8.3)]))[1]
    assert [row["coughs"] for row in recorded.export()] == ["3", ""]
    assert "1 lie in longer episodes" in said


def test_a_count_of_nought_suits_other_sounds_and_no_cough(recorded):
    text = "file,start_s,end_s,label,coughs\na.wav,2,4,{},0"
    assert "leave the cell empty" in recorded.run("import_labels", text.format("cough"))[2]
    raven = "Selection\tBegin Time (s)\tEnd Time (s)\tAnnotation\tCoughs\n1\t2\t4\tcough\t0"
    assert "leave the cell empty" in recorded.run("import_labels", raven)[2]
    assert recorded.run("import_labels", text.format("sneeze"))[0] == 0
    assert [row["coughs"] for row in recorded.export()] == [""]


def test_an_empty_cell_under_coughs_stays_empty(recorded):
    recorded.run("import_labels", table(PEAL), "--coughs", "episodes")
    rows = recorded.export()
    text = "\n".join(",".join(line) for line in [rows[0], *(row.values() for row in rows)])
    assert "0 imported and 3 already there" in recorded.run("import_labels", text)[1]


def test_a_bare_count_gives_coughs_but_no_cough_seconds(recorded):
    recorded.run(
        "import_labels", "file,start_s,end_s,label,coughs\na.wav,2,4,cough,3.0", "--complete"
    )
    (day,) = recorded.export("days", "--measures")
    assert (day["coughs"], day["onset_seconds"], day["uncounted_episodes"]) == ("3", "", "0")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("cough,two,", "whole number"),
        ("cough,3,2 3", "there are 2 onsets"),
        ("cough,,2 5", "outside 2.0 to 4.0"),
        ("sneeze,2,", "Only a cough"),
    ],
)
def test_a_count_that_cannot_be_is_refused(recorded, cells, cause):
    text = f"file,start_s,end_s,label,coughs,onsets_s\na.wav,2,4,{cells}"
    assert cause in recorded.run("import_labels", text)[2]
    assert recorded.export() == []


@pytest.mark.parametrize("kind", ["csv", "audacity", "textgrid", "raven", "dcase", "label-studio"])
def test_counts_come_back_from_every_format(lab, tmp_path, kind):
    sound = encoded(room(19, [(0, 19)]))
    lab.record(sound, name="a.wav")
    rows = [
        "2,4,cough,2.0000625 2.5 3.25",
        "4,4.5,cough,4",
        "7,7.4,cough,",
        "7.5,8,cough,",
        "9,10,sneeze,",
    ]
    text = "file,start_s,end_s,label,onsets_s\n" + "".join(f"a.wav,{row}\n" for row in rows)
    lab.run("import_labels", text, "--complete")
    assert tussis("export", "trial", tmp_path / "out", "--format", kind)[0] == 0

    other = Lab("other")
    other.record(sound, name="a.wav")
    folder = tmp_path / "out" / ("labels.csv" if kind == "csv" else kind)
    assert tussis("import_labels", "other", folder)[0] == 0
    assert [(row["label"], row["coughs"], row["onsets_s"]) for row in other.export()] == [
        ("cough", "3", "2.0000625 2.5 3.25"),
        ("cough", "1", "4"),
        ("cough", "", ""),
        ("cough", "", ""),
        ("sneeze", "", ""),
    ]
