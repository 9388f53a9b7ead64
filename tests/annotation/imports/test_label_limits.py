"""Each limit is refused just over it. tests/benchmarks/label_limits.py has the true sizes."""

import json

import pytest

from annotation.formats import json_items, limits
from annotation.formats.reading import read_label_files
from studyapp.errors import TooLarge
from tests.support.label_files import TABLE, eaf, region, text_grid
from tests.support.sensor_files import zipped

pytestmark = pytest.mark.once


def labels(count):
    spans = [(at, at + 0.5) for at in range(count)]
    task = {"data": {"audio": "a.wav"}, "annotations": [{"result": [region(*s) for s in spans]}]}
    return {
        "a.csv": TABLE + "".join(f"a.wav,{start},{end},cough\n" for start, end in spans),
        "a.txt": "".join(f"{start}\t{end}\tcough\n" for start, end in spans),
        "a.TextGrid": text_grid(("cough", [(*span, "cough") for span in spans])),
        "a.eaf": eaf({"t": {at: (at, at + 1, "cough") for at in range(count)}}, range(count + 1)),
        "a.json": json.dumps([task]),
    }


@pytest.mark.parametrize("name", labels(0))
def test_rows_are_limited_in_every_format(monkeypatch, name):
    monkeypatch.setattr(limits, "MOST_ROWS", 4)
    assert read_label_files({name: labels(4)[name].encode()})
    with pytest.raises(TooLarge, match="takes 4 rows"):
        read_label_files({name: labels(5)[name].encode()})


@pytest.mark.parametrize(
    ("limit", "most"), [("MOST_FILES", 2), ("MOST_ROWS", 8), ("LARGEST_TOTAL", 100)]
)
def test_a_zip_is_limited_as_a_whole_before_any_row_is_read(monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    files = {f"{name}.txt": "1\tsoon\tcough\n" * 4 for name in "abc"}
    with pytest.raises(TooLarge, match="Import them in parts"):
        read_label_files({"all.zip": zipped(files)})


@pytest.mark.parametrize("name", ["a.TextGrid", "a.eaf", "a.json"])
def test_what_is_parsed_whole_is_limited(monkeypatch, name):
    monkeypatch.setattr(limits, "LARGEST_DOCUMENT", 100)
    monkeypatch.setattr(json_items, "BLOCK", 16)
    with pytest.raises(TooLarge, match="as a table"):
        read_label_files({name: labels(5)[name].encode()})


def test_json_is_read_whichever_way_its_blocks_fall(monkeypatch):
    items = [{"a": "é]},"}, {"b": [1, {"c": 2.5}]}, {}]
    for size in range(1, 9):
        monkeypatch.setattr(json_items, "BLOCK", size)
        text = json.dumps(items, indent=1, ensure_ascii=False).encode("utf-8-sig")
        assert list(json_items.json_items("a.json", text, None)) == items


def test_one_recordings_labels_and_the_new_labels_are_limited(monkeypatch, importer):
    words = "".join(f"1\t2\tword {number}\n" for number in range(101))
    assert "over 100 labels" in importer({"a.txt": words})[1]
    monkeypatch.setattr(limits, "MOST_ROWS_OF_A_RECORDING", 4)
    assert "one recording takes 4 labels" in importer({"a.txt": labels(5)["a.txt"]})[1]
