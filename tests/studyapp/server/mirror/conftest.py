import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from studyapp import hooks
from studyapp.server.verification import StoredFile
from studyapp.studies.creation import create_study


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "mirror"


@pytest.fixture
def put(site, monkeypatch):
    """Stores a file that a row expects, and returns its key. None deletes the file and the row."""
    study, files = create_study("files"), {}
    members = [*hooks.stored_files.members, lambda one: files.values() if one == study else ()]
    monkeypatch.setattr(hooks.stored_files, "members", members)

    def store(name, data, **about):
        key = f"studies/{study.pk}/{name}"
        if data is None:
            default_storage.delete(files.pop(key).key)
        else:
            files[key] = StoredFile(default_storage.save(key, ContentFile(data)), **about)
        return key

    store.study = study
    return store
