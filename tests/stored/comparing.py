"""Compares what a release gave with what today's code gives, which may have more in it."""

import zipfile

import pytest

from tests.support.lab import read_csv


def tables_in(export):
    with zipfile.ZipFile(export) as archive:
        names = [name for name in archive.namelist() if name.endswith(".csv")]
        return {name: read_csv(archive.read(name).decode()) for name in names}


def assert_same_rows(then, now, name):
    """Columns may have been added."""
    assert len(now) == len(then), name
    for old, new in zip(then, now, strict=True):
        assert {column: new[column] for column in old} == old, name


def assert_same_figures(then, now, place):
    """Keys may have been added, at any depth."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_same_figures(value, now[key], f"{place} {key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for old, new in zip(then, now, strict=True):
            assert_same_figures(old, new, place)
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then), place


def assert_same_detections(then, now):
    """Another processor may round a score's last digit the other way."""
    assert then
    assert [row["label"] for row in now] == [row["label"] for row in then]
    old, new = (
        [float(row[name]) for row in rows for name in ("start_s", "end_s", "score")]
        for rows in (then, now)
    )
    assert new == pytest.approx(old, abs=0.002)
