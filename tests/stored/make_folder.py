"""Stores a data folder as release 0.1 left it in the middle of work, with what 0.1 said of it.

It needs 0.1's code: PYTHONPATH=CHECKOUT_OF_0.1 python tests/stored/make_folder.py
The folder starts from 0.1's stored backup. The files that the backup holds are left out of the
archive, to keep it small, and `unpack` puts them back.
"""

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from datetime import UTC, datetime
from pathlib import Path

ARCHIVE = Path(__file__).with_name("folder-0.1.zip")
BACKUP = Path(__file__).with_name("0.1") / "backup.zip"
EXPORTED = ("--answers", "--predictions")


def files_in_backup():
    """Return the bytes of each, by its place in the archive."""
    with zipfile.ZipFile(BACKUP) as backup:
        copies = map(json.loads, backup.read("files.jsonl").splitlines())
        return {f"home/files/{copy['key']}": backup.read(copy["member"]) for copy in copies}


def unpack(folder):
    """Write the data folder to `home`, and what 0.1 said of it to `then`."""
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(folder)
        for name, data in files_in_backup().items():
            if name not in archive.namelist():
                (folder / name).write_bytes(data)
    for path in (folder / "home", *(folder / "home").rglob("*")):
        path.chmod(0o700 if path.is_dir() else 0o600)


def leave_work_unfinished(then):
    import django
    import numpy as np

    django.setup()
    from django.db import connection
    from django.test import Client

    from ingest.audio.synthetic import scene
    from ingest.devices.tokens import add_device
    from studyapp.models import Study
    from tests.lab import Person, run_jobs, tussis
    from tests.sounds import encoded

    def run(*arguments):
        code, out, errors = tussis(*arguments)
        assert code == 0, errors
        return out

    study = Study.objects.get()
    assert study.trained_models.get(active=True).number == 1
    annotator = Person(study, "halfway", "annotator")
    answered, *left = annotator.tasks()
    assert annotator.answer(answered, relevant=False).status_code == 200
    # Its lease must still run on whatever day the folder is opened.
    study.batches.filter(annotator=annotator.user).update(
        expires_at=datetime(2100, 1, 1, tzinfo=UTC)
    )
    run_jobs()
    run("export", "stored", then / "export", *EXPORTED)
    batch = {"token": annotator.token, "unanswered": [task["id"] for task in left]}
    (then / "batch.json").write_text(json.dumps(batch))

    for seed, name in ((11, "waiting"), (12, "new")):
        audio = np.round(scene(seed, seconds=20).audio * 1024) / 1024
        Path(f"{name}.flac").write_bytes(encoded(audio, "flac"))
        (then / f"{name}.csv").write_text(run("detect", f"{name}.flac", "--study", "stored"))
    Path("new.flac").rename(then / "new.flac")
    with Path("waiting.flac").open("rb") as file:
        reply = Client().post(
            "/api/v1/recordings/",
            {"file": file, "started_at": "2026-03-03T17:00:00Z"},
            headers={"Authorization": f"Bearer {add_device(study.participants.get(code='P0'))}"},
        )
    assert reply.status_code == 201
    assert study.jobs.filter(state="waiting").exists()
    connection.close()


def main(folder):
    from tests.benchmarks.scratch_site import forget_own_settings

    forget_own_settings()
    home, then = folder / "home", folder / "then"
    then.mkdir()
    os.chdir(folder)
    os.environ |= {"TUSSIS_HOME": str(home), "TUSSIS_HOSTS": "testserver"}
    os.environ["DJANGO_SETTINGS_MODULE"] = "studyapp.settings"
    command = [sys.executable, "-c", "from studyapp.cli import main; main()"]
    subprocess.run([*command, "restore", BACKUP], check=True)
    leave_work_unfinished(then)

    known = files_in_backup()
    assert all((folder / name).is_file() for name in known)
    with zipfile.ZipFile(ARCHIVE, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted([*home.rglob("*"), *then.rglob("*")]):
            name = path.relative_to(folder).as_posix()
            if path.is_dir() or path.read_bytes() != known.get(name):
                assert path.is_dir() or str(folder).encode() not in path.read_bytes(), name
                archive.write(path, name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
