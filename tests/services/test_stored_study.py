"""A study as a release stored it, which every later one must open whole.

Never change tests/stored/. A release with a new storage format adds a folder beside the others:
python -m tests.stored.make NAME
"""

import json
import shutil
import sqlite3
import zipfile

import pytest
import requests
from django_otp.plugins.otp_totp.models import TOTPDevice

from models_ml.detectors import shipped_digest
from studyapp.accounts.key_encryption import unseal_key
from tests.stored.make import EVERYTHING, PASSWORD
from tests.support.lab import read_csv
from tests.support.server import ROOT, QuickServer, Server

RELEASES = sorted(path.parent for path in ROOT.glob("tests/stored/*/backup.zip"))


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_it_opens_whole(release, database, tmp_path, request):
    settings = request.getfixturevalue("postgres").new_database() if database != "sqlite" else {}
    server = QuickServer(tmp_path, settings=settings)
    server.options = ["--no-workers"]
    Server(tmp_path, settings=settings).tussis("restore", release / "backup.zip")
    with server:
        server.tussis("verify")
        server.tussis("export", "stored", tmp_path / "now.zip", *EVERYTHING)
        with (
            zipfile.ZipFile(release / "export.zip") as then,
            zipfile.ZipFile(tmp_path / "now.zip") as now,
        ):
            tables = [name for name in then.namelist() if name.endswith(".csv")]
            assert len(tables) == 11
            for name in tables:
                old, new = (read_csv(export.read(name).decode()) for export in (then, now))
                assert old, name
                assert [{column: row[column] for column in old[0]} for row in new] == old, name

        browser = requests.Session()
        browser.get(f"{server.url}/sign-in/")
        form = {"username": "coordinator", "password": PASSWORD}
        browser.post(
            f"{server.url}/sign-in/", form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        )
        shown = {
            "studies/stored/participants/1/details/": "Generated name 1",
            "studies/stored/models/1/": "Precision and recall",
            "studies/stored/audit/": "erase",
            "studies/stored/exports/1/labels.csv": "cough",
            "api/v1/clips/1/audio/": "WAVE",
        }
        for address, text in shown.items():
            assert text.encode() in browser.get(f"{server.url}/{address}").content, address
        assert server.tussis("train", "stored").count('"model": 2') == 1


def test_a_study_keeps_its_encoder_and_detections_until_a_researcher_accepts(tmp_path):
    server = Server(tmp_path)
    server.tussis("restore", RELEASES[0] / "backup.zip")
    with zipfile.ZipFile(RELEASES[0] / "export.zip") as then:
        before = read_csv(then.read("predictions.csv").decode())
    audio = tmp_path / "a.flac"
    ((key,),) = server.query("SELECT sha256 FROM ingest_recording WHERE id = 1")
    shutil.copy(next(p for p in server.home.rglob(f"*{key}*") if p.suffix == ".flac"), audio)

    def detected():
        rows = read_csv(server.tussis("detect", audio, "--study", "stored"))
        assert all(int(row["coughs"]) > 0 for row in rows if row["label"] == "cough")
        return [float(row[name]) for row in rows for name in ("start_s", "end_s", "score")]

    def models():
        rows = server.query("SELECT settings FROM models_ml_trainedmodel ORDER BY number")
        return [json.loads(settings)["encoder"] == shipped_digest() for (settings,) in rows]

    own = [row for row in before if row["recording"] == "1"]
    expected = [float(row[name]) for row in own for name in ("start_s", "end_s", "score")]
    assert detected() == pytest.approx(expected, abs=0.002)
    server.tussis("train", "stored")
    assert models() == [False] * 3
    server.tussis("set_encoder", "stored", "--shipped")
    assert models() == [False] * 3 + [True] * 2
    server.tussis("verify")


def altered(folder, change):
    """The first release's backup, with `change` given each member's name and bytes."""
    path = folder / "altered.zip"
    with zipfile.ZipFile(RELEASES[0] / "backup.zip") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return path


def test_a_bad_backup_changes_nothing_and_an_older_one_is_upgraded(
    tmp_path, empty_database, settings
):
    server = Server(tmp_path, empty=empty_database)

    def refusal(change):
        return server.tussis("restore", altered(tmp_path, change), expect=1)

    assert "is damaged" in refusal(lambda name, data: data + b"x" * name.endswith(".flac"))
    assert "it names the file" in refusal(
        lambda name, data: data.replace(b'"key": "studies', b'"key": "..')
    )
    assert "newer Tussis" in refusal(lambda name, data: data.replace(b"0002_guard", b"0999_guard"))
    assert server.query("SELECT 1 FROM studyapp_study") == []

    def older_and_with_two_step(name, data):
        if name == "manifest.json":
            manifest = json.loads(data.replace(b"0002_guard_audit_log", b"0001_initial"))
            manifest["tables"]["otp_totp.totpdevice"] = {"rows": 1, "last_id": 1}
            return json.dumps(manifest)
        if name == "rows/otp_totp.totpdevice.jsonl":
            device = TOTPDevice(pk=1, user_id=1, name="app", key="ab" * 20)
            return data + json.dumps([getattr(device, one) for one in json.loads(data)]).encode()
        return data

    server.tussis("restore", altered(tmp_path, older_and_with_two_step))
    ((stored,),) = server.query("SELECT key FROM otp_totp_totpdevice")
    settings.TUSSIS_IDENTITY_KEY = (server.home / "keys" / "identity.key").read_text()
    assert unseal_key(stored) == b"\xab" * 20
    assert not any(b"ab" * 20 in path.read_bytes() for path in server.home.glob("*.sqlite3*"))
    with pytest.raises(sqlite3.IntegrityError, match="cannot be changed"):
        server.query("DELETE FROM studyapp_auditentry")
    last_ids = dict(server.query("SELECT name, seq FROM sqlite_sequence"))
    assert last_ids["studyapp_participant"] == 3  # Erased, but the audit log still names it.
    assert last_ids["annotation_task"] > 10**8
