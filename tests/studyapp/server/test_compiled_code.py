import pickle

from studyapp.server.serving.compiled_code import remove_damaged_compiled_code


def test_only_damaged_compiled_code_is_deleted(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    whole = pickle.dumps("code")
    files = {"whole.nbi": whole, "empty.nbi": b"", "short.nbc": whole[:-1], "other.txt": b""}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    remove_damaged_compiled_code()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["other.txt", "whole.nbi"]
