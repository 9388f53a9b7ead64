import os

import pytest

from studyapp.config.environment import give_librosa_a_cache


@pytest.mark.parametrize("writable", [True, False])
def test_librosa_compiles_into_the_data_folder_only_if_its_own_is_read_only(
    writable, monkeypatch, tmp_path
):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "access", lambda path, mode: writable)
    give_librosa_a_cache(tmp_path)
    expected = {} if writable else {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert os.environ == expected
