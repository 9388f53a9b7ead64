import re

from tests.support.server import ROOT


def test_every_module_that_the_page_names_exists():
    page = (ROOT / "docs" / "architecture.md").read_text()
    paths = re.findall(r"`(\w+/[\w/]+\.py)`", page)
    assert "ingest/audio/clips.py" in paths
    assert [path for path in paths if not (ROOT / path).is_file()] == []
