"""Studies as a release backed them up, which every later one must open whole.

Never change what is stored in tests/stored/. A release with a new storage format adds folders
beside the others, with the scripts there whose names begin with `make`.
"""

import json
import shutil
import sqlite3
import zipfile

import pytest
import requests
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from models_ml.detectors import shipped_digest
from studyapp.accounts.key_encryption import unseal_key
from tests.stored.comparing import (
    assert_same_detections,
    assert_same_figures,
    assert_same_rows,
    tables_in,
)
from tests.stored.reading import EVERYTHING, EXPORTS, PASSWORD
from tests.support.lab import read_csv
from tests.support.one_process import OneProcess
from tests.support.server import ROOT, QuickServer, Server

RELEASES = sorted(path.parent for path in ROOT.glob("tests/stored/*/backup.zip"))
MIRRORS = sorted(ROOT.glob("tests/stored/*/mirror.zip"))
SHOWN = {
    "studies/stored/participants/1/details/": "Generated name 1",
    "studies/stored/models/1/": "Precision and recall",
    "studies/stored/audit/": "erase",
    "studies/stored/exports/1/labels.csv": "cough",
    "api/v1/clips/1/audio/": "WAVE",
}
SHOWN_SINCE_0_2 = {
    "studies/stored/participants/1/": "Generated note",
    "studies/stored/consent/": "Generated consent text.",
    "studies/stored/quality/guide/": "Generated guide.",
    "studies/stored/measures/trial/": "Week 2",
    "studies/stored/planning/wake-up/": "Waking for cough",
    "studies/meals/analyses/bites/": "The trained classifier is in use",
}


def assert_same_export(tussis, export, study, folder):
    tussis("export", study, folder / export.name, *EVERYTHING)
    then, now = tables_in(export), tables_in(folder / export.name)
    assert then["labels.csv"]
    for name, rows in then.items():
        assert_same_rows(rows, now[name], name)


def assert_same_exports(tussis, release, folder):
    tussis("verify")
    for name, study in EXPORTS.items():
        if (release / name).exists():
            assert_same_export(tussis, release / name, study, folder)


def assert_first_recording_is_detected_alike(server, export, study):
    ((number, key),) = server.query(
        "SELECT r.id, sha256 FROM ingest_recording r JOIN studyapp_study s ON s.id = study_id "
        "WHERE slug = ? ORDER BY r.id LIMIT 1",
        study,
    )
    audio = shutil.copy(next(server.home.rglob(f"{key}.flac")), server.folder)
    now = read_csv(server.tussis("detect", audio, "--study", study))
    then = [row for row in tables_in(export)["predictions.csv"] if row["recording"] == str(number)]
    assert_same_detections(then, now)
    return now


def signed_in(server, username, code=""):
    browser = requests.Session()
    browser.get(address := f"{server.url}/sign-in/")
    form = {"username": username, "password": PASSWORD, "code": code}
    browser.post(address, form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
    return browser


def assert_shown(server, pages):
    browser = signed_in(server, "coordinator")
    for address, text in pages.items():
        assert text.encode() in browser.get(f"{server.url}/{address}").content, address


def restored(release, folder, empty=None):
    Server(folder, empty=empty).tussis("restore", release / "backup.zip")
    server = QuickServer(folder)
    server.options = ["--no-workers"]
    return server


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_it_gives_the_same_exports_on_postgresql(release, tmp_path, postgres):
    with OneProcess(Server(tmp_path, settings=postgres.new_database())) as tussis:
        tussis("restore", release / "backup.zip")
        assert_same_exports(tussis, release, tmp_path)


def test_0_1_opens_whole_and_keeps_its_encoder_until_a_researcher_accepts(tmp_path):
    def have_shipped_encoder():
        rows = server.query("SELECT settings FROM models_ml_trainedmodel ORDER BY number")
        return [json.loads(settings)["encoder"] == shipped_digest() for (settings,) in rows]

    with restored(release := RELEASES[0], tmp_path) as server:
        assert_same_exports(server.tussis, release, tmp_path)
        assert_shown(server, SHOWN)
        found = assert_first_recording_is_detected_alike(server, release / "export.zip", "stored")
        assert all(int(row["coughs"]) > 0 for row in found if row["label"] == "cough")

        assert server.tussis("train", "stored").count('"model": 2') == 1
        assert have_shipped_encoder() == [False] * 3
        server.tussis("set_encoder", "stored", "--shipped")
        assert have_shipped_encoder() == [False] * 3 + [True] * 2
        server.tussis("verify")


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name)
def test_a_later_release_opens_whole(release, tmp_path, empty_database):
    with restored(release, tmp_path, empty_database) as server:
        assert_same_exports(server.tussis, release, tmp_path)
        assert_shown(server, SHOWN)
        assert_shown(server, SHOWN_SINCE_0_2)
        browser = signed_in(server, "researcher")
        for path, then in json.loads((release / "figures.json").read_text()).items():
            now = browser.get(f"{server.url}/api/v1/studies/{path}").json()
            assert_same_figures(then, now, path)
        for name, study in EXPORTS.items():
            assert_first_recording_is_detected_alike(server, release / name, study)

        code = totp(bytes.fromhex((release / "two-step.txt").read_text()))
        assert "sessionid" in str(signed_in(server, "reviewer", f"{code:06}").cookies)
        assert "sessionid" not in str(signed_in(server, "reviewer").cookies)

        # Stored results could hide a sample or a model that can no longer be read.
        for table in ("ratetally", "analysisvalue", "analysisrun", "analysing"):
            server.query(f"DELETE FROM models_ml_{table}")
        server.tussis("reopen_study", "meals")
        for study in EXPORTS.values():
            server.tussis("analyses", study)
        server.tussis("rates", "stored")
        assert_same_exports(server.tussis, release, tmp_path)


@pytest.mark.parametrize("mirror", MIRRORS, ids=lambda path: path.parent.name)
def test_a_mirror_is_restored(mirror, tmp_path, empty_database):
    shutil.unpack_archive(mirror, tmp_path / "mirror")
    with OneProcess(Server(tmp_path, empty=empty_database)) as tussis:
        tussis("restore", tmp_path / "mirror")
        tussis("verify")
        assert_same_export(tussis, mirror.with_name("export-mirrored.zip"), "mirrored", tmp_path)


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
        return tussis("restore", altered(tmp_path, change), expect=1)

    with OneProcess(server) as tussis:
        assert "is damaged" in refusal(lambda name, data: data + b"x" * name.endswith(".flac"))
        assert "it names the file" in refusal(
            lambda name, data: data.replace(b'"key": "studies', b'"key": "..')
        )
        assert "newer Tussis" in refusal(
            lambda name, data: data.replace(b"0002_guard", b"0999_guard")
        )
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
