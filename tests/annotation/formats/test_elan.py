"""ELAN's files, in and out."""

from xml.etree import ElementTree

import pytest

from annotation.formats.reading import read_label_files
from studyapp.errors import Refusal
from tests.support.lab import tussis
from tests.support.label_files import Importer, eaf

pytestmark = pytest.mark.once

ONE_COUGH = {"events": {"a": (0, 1, "cough")}}


def read(text):
    return read_label_files({"x.eaf": text.encode()})


def labels(text):
    return [(row.file, row.start_s, row.end_s, row.label) for row in read(text) if row.label]


def test_labels_go_to_the_linked_audio_from_its_time_origin():
    media = (
        'MEDIA_URL="file:///C:/film.mp4" MIME_TYPE="video/mp4" TIME_ORIGIN="9000"\n'
        'MEDIA_URL="file:///C:/my%20study/take #1.wav" MIME_TYPE="audio/x-wav" TIME_ORIGIN="1250"'
    )
    text = eaf(ONE_COUGH, [500, 700], media)
    assert labels(text) == [("/C:/my study/take #1.wav", 1.75, 1.95, "cough")]
    assert [row.place for row in read(text) if row.passed_over] == ["x.eaf, the link to film.mp4"]
    assert labels(eaf(ONE_COUGH, [500, 700], "")) == [("x", 0.5, 0.7, "cough")]


def test_no_time_is_made_up_for_an_unaligned_slot():
    parts = {"a": (0, 1, "cough"), "b": (1, 2, "cough"), "c": (2, 3, "cough"), "d": (4, 5, "cough")}
    rows = read(eaf({"parts": parts}, [1000, None, None, 2500, 3000, None]))
    (peal,) = (row for row in rows if row.label)
    assert (peal.start_s, peal.end_s, peal.coughs, peal.onsets_s) == (1, 2.5, 3, ())
    assert "no times of their own" in peal.remark
    assert [row.place for row in rows if row.may_hide_labels] == ["x.eaf, tier parts, annotation d"]


def test_a_loop_of_references_is_passed_over():
    rows = read(eaf({"t": {"a": ("b", "cough"), "b": ("a", "cough"), "c": ("gone", "cough")}}, []))
    assert sum(row.may_hide_labels for row in rows) == 3


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\n<ANN", '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><ANN', "DOCTYPE"),
        ("</ANNOTATION_DOCUMENT>", "", "cut short"),
        ("milliseconds", "PAL-frames", "PAL-frames"),
        ('"500"', '"0.5"', "not a time in milliseconds"),
        ("<TIME_ORDER>", "<a>" * 30, "not an ELAN file"),
    ],
)
def test_a_doubtful_file_is_refused(old, new, cause):
    with pytest.raises(Refusal, match=cause):
        read(eaf(ONE_COUGH, [500, 700]).replace(old, new))


def test_references_take_their_parents_times_and_an_export_comes_back(lab, tmp_path):
    importer = Importer(lab, tmp_path)
    importer.record("a.wav")
    tiers = {
        "segments": {"a": (0, 1, ""), "b": (2, 3, "cough")},
        "sound": {"c": ("a", "sneeze"), "d": ("b", "wet")},
        "Source": {"e": ("b", "TV or radio")},
        "cough_onset": {"f": (2, 4, "cough_onset"), "g": (5, 3, "cough_onset")},
    }
    expected = [("a.wav", 0.5, 0.7, "sneeze"), ("a.wav", 2, 3, "cough")]
    events, said = importer({"x.eaf": eaf(tiers, [500, 700, 2000, 3000, 2001, 2400])}, "--complete")
    assert (events, "'wet' on the tier sound describes another" in said) == (expected, True)

    tussis("export", "trial", tmp_path / "out", "--format", "elan")
    text = (tmp_path / "out/elan/P1/a.eaf").read_text("utf-8")
    times = [int(slot.get("TIME_VALUE")) for slot in ElementTree.fromstring(text).iter("TIME_SLOT")]
    assert times == [500, 700, 2000, 2000, 2001, 2400, 2401, 3000]
    assert importer({"x.eaf": text}, "--complete")[0] == expected
    cough = lab.study.recordings.get().events.get(label__key="cough")
    assert (cough.source, cough.onsets_s) == ("tv_or_radio", (2, 2.4))
