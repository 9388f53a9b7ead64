import json
import zipfile

import pytest
from django.core.files.storage import default_storage

from studyapp.server.backups.writing import write_backup
from tests.support.lab import run_jobs, tussis
from tests.support.sounds import encoded, room


def contents(path):
    with zipfile.ZipFile(path) as archive:
        keys = {json.loads(line)["key"] for line in archive.read("files.jsonl").splitlines()}
        return json.loads(archive.read("manifest.json"))["tables"], keys


def test_a_file_that_goes_during_the_copy_is_not_left_named_by_a_row(lab, tmp_path):
    lab.set(speech_filter="ingest")
    lab.upload(encoded(room(12, [(0, 12)])))
    assert write_backup(tmp_path / "b.zip", lambda done, total: run_jobs()) == []
    tables, keys = contents(tmp_path / "b.zip")
    recording = lab.study.recordings.get()
    assert (recording.audio_key in keys, recording.original_key in keys) == (True, False)
    assert tables["ingest.clip"]["rows"] == 2


def test_a_file_that_was_lost_before_is_reported_and_the_rest_is_kept(lab, tmp_path):
    recording = lab.record()
    default_storage.delete(recording.original_key)
    code, _, errors = tussis("backup", tmp_path / "b.zip")
    assert (code, "missing or damaged: 1." in errors) == (1, True)
    assert recording.audio_key in contents(tmp_path / "b.zip")[1]


def test_no_backup_is_overwritten_or_left_half_written(lab, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    lab.record()
    assert tussis("backup", folder / "b.zip")[0] == 0
    assert "there already" in tussis("backup", folder / "b.zip")[2]
    assert "Cannot write" in tussis("backup", folder / "nowhere/b.zip")[2]

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_backup(folder / "c.zip", interrupt)
    assert [path.name for path in folder.iterdir()] == ["b.zip"]


def test_a_folder_gets_a_file_named_by_the_time(lab, tmp_path):
    assert tussis("backup", tmp_path)[0] == 0
    assert len(list(tmp_path.glob("tussis-2*Z.zip"))) == 1
    assert "Cannot write" in tussis("backup", f"{tmp_path}/not mounted/")[2]


def test_a_mistyped_data_folder_is_neither_backed_up_nor_found_sound(site, tmp_path):
    for command in (("backup", tmp_path), ("verify",)):
        assert "Check TUSSIS_HOME" in tussis(*command)[2]
