import pytest

from studyapp.web.links import absolute, remember_address


@pytest.mark.parametrize("content", [b"", b"http://la", bytes(20), b"\xff\xfe"])
def test_a_damaged_address_file_still_gives_whole_links(settings, tmp_path, content):
    settings.TUSSIS_HOME = tmp_path
    (tmp_path / "address").write_bytes(content)
    assert absolute("/a/") == "http://127.0.0.1:8000/a/"
    remember_address("http://[::1]:81")
    assert absolute("/a/") == "http://[::1]:81/a/"
