import pytest

from tests.support.label_files import Importer


@pytest.fixture
def importer(lab, tmp_path):
    """With one recording, a.wav, which is 5 s long."""
    importer = Importer(lab, tmp_path)
    importer.record("a.wav")
    return importer
