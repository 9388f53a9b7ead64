"""Exported tasks lead Label Studio to their own audio."""

import json
from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

import pytest
import soundfile

from tests.support.lab import tussis
from tests.support.label_files import TABLE
from tests.support.sounds import room

pytestmark = pytest.mark.once

NAME = "été #1 & 2+.wav"


def served(folder):
    """Each task's audio, as Label Studio finds it with the export as its document root."""
    tasks = json.loads((folder / "label-studio/tasks.json").read_text("utf-8"))
    addresses = [urlsplit(task["data"]["audio"]) for task in tasks]
    assert {address.path for address in addresses} == {"/data/local-files/"}
    return [folder / parse_qs(address.query)["d"][0] for address in addresses]


def test_each_task_has_its_whole_recording_but_for_what_is_private(lab, tmp_path):
    lab.record(name=NAME)
    lab.record(room(3), name=NAME, code="P2")
    lab.annotator.answer(lab.annotator.tasks()[1], flag="private")
    table = f"participant,source,{TABLE}P1,participant,{NAME},1,2,cough\nP2,,{NAME},2,2.5,sneeze"
    lab.run("import_labels", table)
    options = "--format", "label-studio"
    assert tussis("export", "trial", tmp_path, *options, "--audio")[0] == 0

    (first, rate), (second, _) = map(soundfile.read, served(tmp_path))
    assert (len(first), len(second)) == (19 * rate, 3 * rate)
    assert first[: 9 * rate].any()
    assert not first[9 * rate :].any()
    config = ElementTree.parse(tmp_path / "label-studio-config.xml")
    assert {"label", "audio", "source"} <= {control.get("name") for control in config.getroot()}
    assert "LOCAL_FILES_DOCUMENT_ROOT" in (tmp_path / "datasheet.md").read_text("utf-8")
    assert "2 already there" in tussis("import_labels", "trial", tmp_path, *options)[1]

    tussis("export", "trial", tmp_path, *options, "--audio", "--clips", "heard")
    assert not soundfile.read(served(tmp_path)[1])[0].any()
    tussis("export", "trial", tmp_path, *options)
    assert served(tmp_path) == [tmp_path / "label-studio/audio" / p / NAME for p in ("P1", "P2")]
    said = tussis("import_labels", "trial", tmp_path, *options, "--complete")[1]
    assert "0 imported and 2 already there, in 2 recordings" in said
