"""Reads a mirror as a restore would, and as someone searching the disk would."""

import hashlib
import json
import re
import zipfile

from django.core.files.storage import default_storage

from studyapp.server.verification import keys_under
from tests.support.lab import tussis


def update(folder, *options):
    """Runs a backup that must succeed. Returns the files copied, kept and dropped."""
    code, out, errors = tussis("backup", folder, "--mirror", *options)
    assert code == 0, errors
    return tuple(map(int, re.search(r"copied: (\d+).*kept: (\d+), dropped: (\d+)", out).groups()))


def refusal(folder, *options):
    code, _, errors = tussis("backup", folder, "--mirror", *options)
    assert code == 1
    return errors


def listed(folder):
    with zipfile.ZipFile(folder / "state.zip") as state:
        return {one["key"]: one for one in map(json.loads, state.read("files.jsonl").splitlines())}


def copy_of(folder, key):
    return folder / listed(folder)[key]["member"]


def mirrored(folder):
    """The bytes of each file by key. Every hash must hold."""
    files = {}
    for key, line in listed(folder).items():
        files[key] = (folder / line["member"]).read_bytes()
        assert hashlib.sha256(files[key]).hexdigest() == line["sha256"]
    return files


def stored():
    files = {}
    for key in keys_under():
        with default_storage.open(key) as file:
            files[key] = file.read()
    return files


def tree(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def everything_in(folder):
    with zipfile.ZipFile(folder / "state.zip") as state:
        return b"".join([*tree(folder).values(), *map(state.read, state.namelist())])
